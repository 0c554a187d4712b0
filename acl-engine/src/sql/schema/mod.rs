//! A view or a function can read a protected table with no filter, so every name in a statement
//! must be known. This holds what the names mean in the app's database, and refuses all others.

pub(crate) mod builtins;
mod stand_in;

use crate::error::Quoted;
use crate::model::Ownership;
use crate::model::entity::EntityDefinition;
use crate::model::hashed::HashMap;
use crate::sql::refusal::{Refusable, Refusal, refuse};
use crate::sql::syntax::Name;

#[derive(Debug, Default)]
pub(crate) struct Schema {
    /// By name: each relation that may be read, and those of the same name in other schemas.
    pub relations: HashMap<String, Vec<Relation>>,
    pub open_relations: Vec<Name>,
    pub functions: HashMap<String, Vec<Function>>,
    pub open_functions: Vec<Name>,
    /// The symbols of operators that run a function which is not harmless, and its name.
    pub unsafe_operators: HashMap<String, String>,
}

#[derive(Debug)]
pub(crate) struct Relation {
    pub schema: String,
    pub name: String,
    /// Whether the search path finds it by its unqualified name.
    pub visible: bool,
    /// In the table's order.
    pub columns: Vec<StoredColumn>,
    /// Whether a column has a type that PostgreSQL does not ship.
    pub has_custom_types: bool,
    pub kind: RelationKind,
}

#[derive(Clone, Debug, serde::Deserialize)]
pub(crate) struct StoredColumn {
    pub name: String,
    /// Its type, or the one under its domain, qualified and quoted for a cast.
    pub base_type: String,
    /// The same type as PostgreSQL prints it, such as `numeric(10,2)`.
    pub printed_type: String,
    /// The columns that it is computed from, if it is generated.
    pub generated_from: Vec<String>,
    /// The SQL of its default, or of its domain's.
    pub default: Option<String>,
    /// Whether the column or its domain is `NOT NULL`.
    pub is_not_null: bool,
    /// The `typcategory` of its type, such as `N` for the numbers.
    pub category: char,
    /// Whether it is part of the primary key or of a unique constraint.
    pub is_in_key: bool,
}

/// The types whose values can make an operation fail that is harmless on all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    /// `json`, which stores escapes that `->` cannot read.
    Json,
    /// `numeric` with room for more than a float holds.
    Numeric,
    Other,
}

#[derive(Debug)]
pub(crate) enum RelationKind {
    Entity(Box<TableEntity>),
    Open,
    /// An open table that rules read. A row written to it could grant access, so it is only read.
    RuleTable,
    /// The library's own users, units or organizations, which may be joined to what they own.
    Owners(Ownership),
    Unknown,
}

/// The entity that is stored in a relation.
#[derive(Debug)]
pub(crate) struct TableEntity {
    pub definition: EntityDefinition,
    /// The entities that foreign keys show to hold its owners.
    pub owner_entities: Vec<String>,
}

/// All functions of one name in one schema.
#[derive(Debug)]
pub(crate) struct Function {
    pub schema: String,
    pub on_search_path: bool,
    pub harmless: bool,
    pub stability: Stability,
    /// Whether `value.name` can call it.
    pub unary: bool,
}

/// When PostgreSQL computes something that reads no row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stability {
    /// While planning.
    #[default]
    Immutable,
    /// While planning if a column is compared with it, else when a row gets that far.
    Stable,
    /// When a row gets that far.
    Volatile,
}

/// What a table's name stands for.
pub(crate) struct ResolvedRelation<'a> {
    /// None for an open relation that did not exist at start-up.
    pub relation: Option<&'a Relation>,
    /// Whether another search path could give the name another meaning.
    pub ambiguous: bool,
}

impl Relation {
    pub fn column(&self, name: &str) -> Option<&StoredColumn> {
        self.columns.iter().find(|column| column.name == name)
    }
}

impl StoredColumn {
    /// The type with its length or precision, for a cast.
    pub fn type_with_modifier(&self) -> &str {
        match self.printed_type.contains('(') {
            true => &self.printed_type,
            false => &self.base_type,
        }
    }

    pub fn kind(&self) -> ColumnType {
        /// A `real` holds every number with this many digits on either side of the point.
        const DIGITS: i32 = 38;
        let fits = |modifiers: &str| {
            let (precision, scale) = modifiers
                .strip_prefix('(')?
                .strip_suffix(')')?
                .split_once(',')?;
            let (precision, scale): (i32, i32) = (precision.parse().ok()?, scale.parse().ok()?);
            Some(precision - scale <= DIGITS && scale <= DIGITS)
        };
        match self.printed_type.strip_prefix("numeric") {
            Some(rest) if rest.is_empty() || fits(rest) == Some(false) => ColumnType::Numeric,
            _ if self.printed_type == "json" => ColumnType::Json,
            _ => ColumnType::Other,
        }
    }
}

impl Schema {
    pub fn relation(&self, name: &Name) -> Refusable<ResolvedRelation<'_>> {
        let namesakes = self.relations.get(&name.last);
        let namesakes = namesakes.map_or(&[][..], Vec::as_slice);
        let relation = match (name.qualifier(), namesakes) {
            (Some(schema), _) => namesakes.iter().find(|found| found.schema == schema),
            (None, [only]) => Some(only),
            (None, _) => namesakes.iter().find(|found| found.visible),
        };
        let allowed = match relation {
            Some(relation) => !matches!(relation.kind, RelationKind::Unknown),
            None => {
                let is_protected = |found: &Relation| matches!(found.kind, RelationKind::Entity(_));
                !namesakes.iter().any(is_protected) && is_declared(&self.open_relations, name)
            }
        };
        if !allowed {
            return Err(unknown_relation(&name.to_string()));
        }
        Ok(ResolvedRelation {
            relation,
            ambiguous: name.qualifier().is_none() && namesakes.len() > 1,
        })
    }

    /// The functions that a call of `name` may reach. Which one it does depends on types.
    fn candidates<'a>(
        &'a self,
        schema: Option<&'a str>,
        name: &str,
    ) -> impl Iterator<Item = &'a Function> + Clone + use<'a> {
        let namesakes = self.functions.get(name).map_or(&[][..], Vec::as_slice);
        namesakes.iter().filter(move |function| match schema {
            Some(schema) => function.schema == schema,
            None => function.on_search_path,
        })
    }

    pub fn function(&self, name: &Name) -> Refusable<Stability> {
        let mut candidates = self.candidates(name.qualifier(), &name.last);
        match candidates.clone().map(|function| function.stability).max() {
            Some(stability) if candidates.all(|function| function.harmless) => Ok(stability),
            None if is_declared(&self.open_functions, name) => Ok(Stability::Volatile),
            _ => Err(unsafe_function(&name.to_string())),
        }
    }

    /// Whether `value.name` is a call when the value has no such field.
    pub fn is_attribute_call(&self, name: &str) -> Refusable<bool> {
        let mut unary = self.candidates(None, name).filter(|found| found.unary);
        if unary.clone().any(|function| !function.harmless) {
            return Err(unsafe_function(name));
        }
        Ok(unary.next().is_some())
    }

    pub fn operator(&self, symbol: &str) -> Refusable<()> {
        let Some(function) = self.unsafe_operators.get(symbol) else {
            return Ok(());
        };
        let Refusal(reason) = unsafe_function(function);
        refuse(format!(
            "the operator {symbol} may run a function, and {reason}"
        ))
    }
}

fn is_declared(declared: &[Name], name: &Name) -> bool {
    let same = |open: &Name| open.last == name.last && open.qualifier() == name.qualifier();
    declared.iter().any(same)
}

pub(crate) fn unknown_relation(name: &str) -> Refusal {
    Refusal::new(format!(
        "the relation {} is neither an entity's table nor declared with `open_relation`, \
         and a view can hide a protected table",
        Quoted(name)
    ))
}

/// PostgreSQL would read `a.name` as a call of `name(a)`.
pub(crate) fn unknown_column(name: &str) -> Refusal {
    Refusal::new(format!(
        "{} is no column, so it could call a function; a column that has just been added \
         is known within seconds",
        Quoted(name)
    ))
}

fn unsafe_function(name: &str) -> Refusal {
    Refusal::new(format!(
        "the function {} is neither known to be harmless nor declared with `open_function`, \
         and a function can hide a protected table",
        Quoted(name)
    ))
}
