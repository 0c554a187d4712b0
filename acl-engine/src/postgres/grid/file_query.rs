//! Oro describes a grid's rows as a Doctrine query, which could ask for anything. This reads the part
//! that a grid can protect, an entity and joins by equal fields, and refuses the rest.

use super::definition::{GridDefinition, GridField};
use super::join::{FieldPath, GridJoin, JoinKind, Target};
use crate::config::{Fields, Node, Problem};

/// Turns the names that a grid's `query` gives into those that a definition uses.
#[derive(Default)]
pub(super) struct FieldReader<'a> {
    /// That of the grid's own entity.
    alias: Option<&'a str>,
    joined: Vec<&'a str>,
    /// What `select` calls a field, and the field.
    renamed: Vec<(&'a str, &'a str)>,
}

pub(super) fn read<'a>(
    query: &'a Node,
    grid: &mut GridDefinition,
) -> Result<FieldReader<'a>, Problem> {
    let clauses = query.fields(&["select", "from", "where", "join", "groupBy", "having"])?;
    clauses.forbid(
        &["where", "groupBy", "having"],
        "here: a grid lists records; narrow it with an access rule, or use a protected query",
    )?;
    let [from] = clauses.one_or_many("from") else {
        return Err(query.problem("`from` must name exactly one entity"));
    };
    let from = from.fields(&["table", "alias"])?;
    grid.entity = Some(from.require("table")?.text()?.to_owned());
    let mut reader = FieldReader {
        alias: from.text("alias")?,
        ..FieldReader::default()
    };
    let joins = clauses.get("join").map_or(Ok(Vec::new()), listed_joins)?;
    for (_, keys) in &joins {
        let alias = keys.require("alias")?;
        if Some(alias.text()?) == reader.alias {
            return Err(alias.problem("`from` has this alias already"));
        }
        reader.joined.push(alias.text()?);
    }
    for (kind, keys) in &joins {
        grid.joins.push(reader.join(*kind, keys)?);
    }
    let mut unnamed = Vec::new();
    for item in clauses.one_or_many("select") {
        match item.text()?.split_whitespace().collect::<Vec<_>>()[..] {
            [whole] if reader.is_alias(whole) => {}
            [path] => unnamed.push((reader.path(path, item)?, item)),
            [path, keyword, name] if keyword.eq_ignore_ascii_case("as") => {
                reader.renamed.push((name, reader.path(path, item)?));
            }
            _ => return Err(item.problem("expected `alias.field` or `alias.field as name`")),
        }
    }
    // As in Oro, a selected `p.name` is called `name`.
    let name_of = |path: &'a str| path.split_once('.').map_or(path, |(_, name)| name);
    for (path, item) in unnamed.iter().filter(|(path, _)| path.contains('.')) {
        let name = name_of(path);
        let is_namesake = |(other, _): &(&'a str, _)| other != path && name_of(other) == name;
        if unnamed.iter().any(is_namesake) {
            let fault = format!("two fields are called `{name}`: write `{path} as other_name`");
            return Err(item.problem(fault));
        }
        reader.renamed.push((name, path));
    }
    Ok(reader)
}

/// Each kind holds a list of joins, or a map of them under names that mean nothing.
fn listed_joins(node: &Node) -> Result<Vec<(JoinKind, Fields<'_>)>, Problem> {
    let kinds = node.fields(&["inner", "left"])?;
    let mut joins = Vec::new();
    for (key, kind) in [("inner", JoinKind::Inner), ("left", JoinKind::Left)] {
        let items = match kinds.get(key) {
            Some(map) if !map.is_list() && map.peek("join").is_none() => {
                Vec::from_iter(map.pairs()?.iter().map(|(_, join)| join))
            }
            _ => Vec::from_iter(kinds.one_or_many(key)),
        };
        for item in items {
            let keys = item.fields(&["join", "alias", "conditionType", "condition"])?;
            keys.refuse_blank(&["condition"], "join by the declared link")?;
            joins.push((kind, keys));
        }
    }
    Ok(joins)
}

impl FieldReader<'_> {
    fn is_alias(&self, name: &str) -> bool {
        Some(name) == self.alias || self.joined.contains(&name)
    }

    fn join(&self, kind: JoinKind, keys: &Fields<'_>) -> Result<GridJoin, Problem> {
        let node = keys.require("join")?;
        let target = match node.text()? {
            path if path.contains('.') => Target::Along(FieldPath::new(self.path(path, node)?)),
            entity => Target::Entity(entity.to_owned()),
        };
        let mut join = GridJoin::new(keys.require("alias")?.text()?.to_owned(), target);
        join.kind = kind;
        (keys.get("conditionType"))
            .map(|node| node.choice(&[("WITH", ()), ("ON", ())]))
            .transpose()?;
        if let Some(condition) = keys.get("condition") {
            join.on = self.condition(condition)?;
        }
        Ok(join)
    }

    fn condition(&self, node: &Node) -> Result<Vec<[FieldPath; 2]>, Problem> {
        let expected = || {
            node.problem(
                "expected `alias.field = alias.field`, or several with AND; \
                 narrow the joined records with an access rule",
            )
        };
        let side = |word: &str| match word.split_once('.') {
            Some((alias, _)) if self.is_alias(alias) => Ok(FieldPath::new(self.path(word, node)?)),
            None if self.is_alias(word) => Ok(FieldPath {
                alias: (Some(word) != self.alias).then(|| word.to_owned()),
                field: None,
            }),
            _ => Err(expected()),
        };
        let spaced = node.text()?.replace('=', " = ");
        let words = Vec::from_iter(spaced.split_whitespace());
        let equality = |words: &[&str]| match words {
            [left, "=", right] => Ok([side(left)?, side(right)?]),
            _ => Err(expected()),
        };
        let equalities = words.split(|word| word.eq_ignore_ascii_case("and"));
        equalities.map(equality).collect()
    }

    /// A field of the grid's entity without its alias, or that of a joined one with it.
    fn path<'t>(&self, path: &'t str, node: &Node) -> Result<&'t str, Problem> {
        match path.split_once('.') {
            None => Ok(path),
            Some((alias, field)) if Some(alias) == self.alias => Ok(field),
            Some((alias, _)) if self.joined.contains(&alias) => Ok(path),
            Some(_) => Err(node.problem(format_args!(
                "`{path}` is not a field of an entity that `from` or `join` names"
            ))),
        }
    }

    pub(super) fn selected(&self, name: &str) -> Option<String> {
        let found = self.renamed.iter().find(|(selected, _)| *selected == name);
        found.map(|(_, field)| (*field).to_owned())
    }

    pub(super) fn field(&self, name: &Node, keys: Fields<'_>) -> Result<GridField, Problem> {
        let mut field = GridField::new(name.text()?);
        field.label = keys.text("label")?.map(str::to_owned);
        if let Some(node) = keys.get("data_name") {
            let written = node.text()?.trim();
            let direct = self.path(written, node)?.to_owned();
            field.field = self.selected(written).or(Some(direct));
        }
        Ok(field)
    }
}
