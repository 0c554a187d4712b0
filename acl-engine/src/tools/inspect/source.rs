//! Whoever pastes the declarations must be able to tell what the schema proves from what was
//! guessed. This writes them as Rust, with a comment on each guess and on each thing left out.

use std::collections::{BTreeMap, BTreeSet};

use super::links::Basis;
use super::placement::{Place, Placement, Standing, Tie};
use super::rust::{field_names, rust_type, struct_names};
use super::schema::{ColumnAt, Kind, Scope, Table, TableAt};
use crate::error::Quoted;

const WIDTH: usize = 100;

pub(super) fn write(placement: &Placement<'_>) -> String {
    let wanted = placement.schema.wanted();
    let declared = (wanted.clone()).filter(|(at, _)| placement.places[*at].is_declared());
    let names = struct_names(declared.clone().map(|(_, table)| table));
    let names = declared.clone().map(|(at, _)| at).zip(names).collect();
    let (mut structs, mut imports) = (String::new(), BTreeSet::new());
    for (at, table) in declared {
        let declaration = Declaration {
            at,
            table,
            placement,
            place: &placement.places[at],
            owner: placement.owner(at),
            fields: field_names(table),
            names: &names,
        };
        structs += &declaration.write();
        imports.insert("acl_actix::Entity");
        imports.extend((table.columns.iter()).filter_map(|column| rust_type(column)?.import));
    }

    let mut source = summary(placement, names.len());
    source += &comment("", &anchors(placement).join("\n"));
    let unplaced = wanted.filter_map(|(at, table)| match &placement.places[at].standing {
        Standing::Unplaced(reason) => Some(format!("Not placed: {table}: {reason}.")),
        _ => None,
    });
    let unplaced: Vec<_> = unplaced.collect();
    if !unplaced.is_empty() {
        source = source + "\n" + &comment("", &unplaced.join("\n"));
    }
    if !imports.is_empty() {
        source.push('\n');
    }
    source.extend(imports.iter().map(|path| format!("use {path};\n")));
    source + &structs
}

/// Each line of `text` as a `//` comment, wrapped, and with its later lines indented.
fn comment(indent: &str, text: &str) -> String {
    let mut comment = String::new();
    for paragraph in text.lines() {
        let mut line = format!("{indent}//");
        for word in paragraph.split(' ') {
            if line.len() + word.len() >= WIDTH {
                comment = comment + line.trim_end() + "\n";
                line = format!("{indent}//  ");
            }
            line = line + " " + word;
        }
        comment = comment + &line + "\n";
    }
    comment
}

fn summary(placement: &Placement<'_>, declared: usize) -> String {
    let places = placement.places.iter();
    let unowned = (places.clone())
        .filter(|place| place.standing == Standing::Unowned)
        .count();
    let rooted = places
        .filter(|place| place.is_declared() && place.tenant.is_some())
        .count();
    let (all, children) = (
        placement.schema.wanted().count(),
        declared - unowned - rooted,
    );
    let mut text = format!(
        "Proposed by `acl inspect`. Check each line that is marked as a guess.\n\
         Placed {declared} of {all}: {rooted} by a tenant column, {children} through a parent, {unowned} unowned."
    );
    let others = (placement.schema.tables.iter()).filter(|table| table.scope == Scope::OtherSchema);
    let others: BTreeSet<_> = others
        .map(|table| Quoted(&table.schema).to_string())
        .collect();
    if !others.is_empty() {
        let others = Vec::from_iter(others).join(", ");
        text += &format!("\nOther schemas, which --schema would add: {others}.");
    }
    comment("", &text)
}

fn anchors(placement: &Placement<'_>) -> [String; 2] {
    let (tables, anchors) = (&placement.schema.tables, placement.anchors);
    let tenants = match anchors.tenants {
        Some((at, _)) => format!("tenants are the rows of {}", tables[at]),
        None => {
            let columns = anchors.named_for_tenants.iter();
            let names: BTreeSet<_> = columns
                .map(|(table, at)| tables[*table].columns[*at].to_string())
                .collect();
            format!(
                "tenants have no table, and are the ids in {}",
                Vec::from_iter(names).join(", ")
            )
        }
    };
    let users = match anchors.users {
        Some(at) => format!("users are the rows of {}", tables[at]),
        None => "users have no table".to_owned(),
    };
    let line = |is_guessed, fact, options| match is_guessed {
        true => format!("Guess: {fact}. If not, give {options}."),
        false => format!("As given, {fact}."),
    };
    [
        line(
            anchors.is_tenant_guessed,
            tenants,
            "--tenant-table or --tenant-column",
        ),
        line(anchors.is_user_guessed, users, "--user-table"),
    ]
}

struct Declaration<'a, 's> {
    at: TableAt,
    table: &'s Table,
    placement: &'a Placement<'s>,
    place: &'a Place<'s>,
    owner: Option<ColumnAt>,
    /// One for each column.
    fields: Vec<String>,
    /// Those of all the structs.
    names: &'a BTreeMap<TableAt, String>,
}

impl<'s> Declaration<'_, 's> {
    fn write(&self) -> String {
        let guesses = [
            self.unowned_guess(),
            self.tenant_guess(),
            self.parent_guess(),
            self.owner_guess(),
            self.key_guess(),
        ];
        let guesses = guesses.into_iter().flatten();
        let mut source = "\n".to_owned();
        source.extend(guesses.map(|guess| comment("", &format!("Guess: {guess}."))));
        source += "#[derive(Debug, Entity)]\n";
        source.extend(self.attributes().map(|keys| format!("#[entity({keys})]\n")));
        source += &format!("pub struct {} {{\n", self.names[&self.at]);
        let references = self.references();
        source.extend((0..self.fields.len()).map(|at| self.field(at, references.get(&at))));
        source + "}\n"
    }

    /// The keys of each attribute on the struct.
    fn attributes(&self) -> impl Iterator<Item = String> {
        let field = |key, at: Option<ColumnAt>| Some(format!("{key} = {:?}", self.fields[at?]));
        let mut storage = vec![format!("table = {:?}", self.table.sql_name)];
        storage.extend(self.place.key.is_none().then(|| "no_key".to_owned()));
        let mut ownership = vec![match (&self.place.standing, self.owner) {
            (Standing::Unowned, _) => r#"owner_type = "NONE", permissions = "VIEW""#.to_owned(),
            (_, Some(_)) => r#"owner_type = "USER""#.to_owned(),
            (_, None) => r#"owner_type = "ORGANIZATION""#.to_owned(),
        }];
        ownership.extend(field("owner", self.owner));
        ownership.extend(field("organization", self.place.tenant));
        let parent = self.place.parent.as_ref().map(|tie| {
            let (parent, by) = (&self.names[&tie.link.target], self.by(tie));
            let mut keys = vec![format!("belongs_to = {parent:?}, by = {by:?}")];
            keys.extend(
                (tie.link.basis != Basis::ForeignKey).then(|| "assume_foreign_key".to_owned()),
            );
            keys
        });
        [storage, ownership]
            .into_iter()
            .chain(parent)
            .map(|keys| keys.join(", "))
    }

    fn by(&self, tie: &Tie<'_>) -> String {
        let fields: Vec<_> = tie.by.iter().map(|at| self.fields[*at].as_str()).collect();
        fields.join(", ")
    }

    /// Each link that is neither the parent nor the owner, under the field that states it.
    fn references(&self) -> BTreeMap<ColumnAt, Tie<'s>> {
        let mut references = BTreeMap::new();
        let mut stated = Vec::from_iter(self.place.parent.as_ref().map(|tie| tie.by.clone()));
        stated.extend(self.owner.map(|owner| vec![owner]));
        let links = self.table.links.iter();
        let mut ties: Vec<_> = links
            .filter_map(|link| self.placement.tie(self.at, link).ok())
            .collect();
        // One of a single column has no other field to stand on.
        ties.sort_by_key(|tie| tie.by.len());
        for tie in ties {
            let free = tie.by.iter().rfind(|at| !references.contains_key(*at));
            if let Some(&at) = free.filter(|_| !stated.contains(&tie.by)) {
                stated.push(tie.by.clone());
                references.insert(at, tie);
            }
        }
        references
    }

    fn field(&self, at: ColumnAt, reference: Option<&Tie<'_>>) -> String {
        const INDENT: &str = "    ";
        let (column, name) = (&self.table.columns[at], &self.fields[at]);
        let Some(rust_type) = rust_type(column) else {
            let need = match column.is_nullable || column.has_default {
                true => "",
                false => " `create` fails without it.",
            };
            let printed = Quoted(&column.printed_type);
            return comment(
                INDENT,
                &format!("Left out: {column} needs a Rust type for {printed}.{need}"),
            );
        };
        let (mut keys, mut notes) = (Vec::new(), Vec::new());
        let key = self.place.key.map_or(&[][..], |key| &key.columns);
        if key.contains(&at) && (key.len() > 1 || name != "id") {
            keys.push("id".to_owned());
        }
        if *name != column.name {
            keys.push(format!("column = {:?}", column.name));
        }
        if let Some(tie) = reference {
            keys.push(format!("references = {:?}", self.names[&tie.link.target]));
            keys.extend((tie.by.len() > 1).then(|| format!("by = {:?}", self.by(tie))));
            if tie.link.basis == Basis::Name {
                notes.push("Guess: the reference, from the column's name.".to_owned());
            }
        } else {
            notes.extend(self.unstated_link(at));
        }
        let mut source = comment(INDENT, &notes.join("\n"));
        if !keys.is_empty() {
            source += &format!("{INDENT}#[entity({})]\n", keys.join(", "));
        }
        source + &format!("{INDENT}pub {name}: {},\n", rust_type.name)
    }

    /// Says so if a column leads to another table and no write will check it.
    fn unstated_link(&self, at: ColumnAt) -> Option<String> {
        let links = || self.table.links_by(at);
        let is_stated = [self.place.tenant, self.owner].contains(&Some(at))
            || links().any(|link| self.placement.tie(self.at, link).is_ok());
        let link = links().next().filter(|_| !is_stated)?;
        let target = &self.placement.schema.tables[link.target];
        Some(match link.basis {
            Basis::Name => {
                format!("Not checked: it has no foreign key, but may refer to {target}.")
            }
            _ => format!("Not checked: it refers to {target}."),
        })
    }

    fn unowned_guess(&self) -> Option<String> {
        let guess = "its rows are common to all tenants, since it leads to none. If tenants make \
                     them, as they do addresses or files, do not declare it so";
        (self.place.standing == Standing::Unowned).then(|| guess.to_owned())
    }

    fn tenant_guess(&self) -> Option<String> {
        let (at, anchors) = (self.place.tenant?, self.placement.anchors);
        let (column, place) = (&self.table.columns[at], (self.at, at));
        let mut doubts = Vec::new();
        if anchors.tenants != Some(place) && !anchors.given_columns.contains(&column.name) {
            if !anchors.keyed_to_tenants.contains(&place) {
                doubts.push(format!("{column} holds the tenant, by its name alone"));
            } else if !anchors.named_for_tenants.contains(&place) {
                doubts.push(format!("the tenant in {column} is the row's own"));
            }
        }
        if column.is_nullable {
            doubts.push(format!(
                "a row whose {column} is NULL is hidden from tenants. If all may see those, add `common_records`"
            ));
        }
        (!doubts.is_empty()).then(|| doubts.join("; "))
    }

    fn parent_guess(&self) -> Option<String> {
        let tie = self.place.parent.as_ref()?;
        let by = self.table.listed(tie.by.iter().copied());
        let mut guess = format!(
            "only those who see a row's {} may see the row",
            self.names[&tie.link.target]
        );
        if tie.by.iter().any(|at| self.table.columns[*at].is_nullable) {
            guess += &format!(". Nobody sees one whose {by} is NULL");
        }
        if tie.link.basis != Basis::ForeignKey {
            guess += &format!(
                ". No foreign key holds {by} in every row, so another tenant could adopt an orphan"
            );
        }
        Some(guess)
    }

    fn owner_guess(&self) -> Option<String> {
        let at = self.owner?;
        let mut guess = format!("the user in {} owns the row", self.table.columns[at]);
        let is_link = (self.table.unique.iter())
            .any(|key| key.columns.len() > 1 && key.columns.contains(&at));
        if is_link && self.placement.anchors.users != Some(self.at) {
            guess += ". If the row gives them access, as a membership does, let only administrators write it";
        }
        Some(guess)
    }

    fn key_guess(&self) -> Option<String> {
        let primary = self.table.unique.iter().find(|key| key.is_primary);
        let fault = match (self.place.key, primary) {
            (Some(key), _) if key.is_primary => return None,
            (Some(key), _) => {
                let key = self.table.listed(key.columns.iter().copied());
                return Some(format!("the key is {key}, which a unique index covers"));
            }
            _ if self.table.kind == Kind::Inherited => {
                "the tables that inherit from it escape its indexes".to_owned()
            }
            (None, Some(primary)) => format!(
                "its primary key ({}) is not all integer, bigint, uuid or text",
                self.table.listed(primary.columns.iter().copied())
            ),
            (None, None) => "it has no primary key".to_owned(),
        };
        Some(format!(
            "its rows can be filtered but not loaded one by one, since {fault}"
        ))
    }
}
