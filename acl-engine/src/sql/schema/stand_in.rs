//! A hidden value of a `NOT NULL` column cannot be given to an ORM as NULL. This says which value of
//! each type stands in for it.

use super::StoredColumn;

impl StoredColumn {
    /// SQL for the empty value of its type, if there is one. A range has none, since drivers read
    /// the empty range as the one without bounds.
    pub fn stand_in(&self) -> Option<String> {
        let sql_type = &self.base_type;
        let text = match (self.category, self.built_in_type()) {
            ('E', _) => return Some(format!("pg_catalog.enum_first(NULL::{sql_type})")),
            ('N' | 'T' | 'B', _) => "0",
            ('S' | 'V', _) | (_, Some("bytea" | "char" | "tsvector")) => "",
            ('A', _) | (_, Some("json" | "jsonb")) => "{}",
            (_, Some("date" | "timestamp" | "timestamptz")) => "epoch",
            (_, Some("time" | "timetz")) => "00:00:00+00",
            (_, Some("uuid")) => "00000000-0000-0000-0000-000000000000",
            (_, Some("inet" | "cidr")) => "0.0.0.0/32",
            (_, Some("macaddr" | "macaddr8")) => "00:00:00:00:00:00",
            _ => return None,
        };
        Some(format!("'{text}'::{sql_type}"))
    }

    /// SQL that is true if `value` is what a statement may return in place of a hidden one.
    pub fn is_blank(&self, value: &str) -> String {
        let is_null = format!("pg_catalog.num_nulls({value}) = 1");
        match self.stand_in().filter(|_| self.is_not_null) {
            None => is_null,
            Some(empty) if self.category == 'N' => format!("{is_null} OR {value} = {empty}"),
            // As text, since not every type has an equality.
            Some(empty) => format!(
                "{is_null} OR {value}::pg_catalog.text COLLATE pg_catalog.\"C\" = {empty}::pg_catalog.text"
            ),
        }
    }

    fn built_in_type(&self) -> Option<&str> {
        let name = self.base_type.strip_prefix("pg_catalog.")?;
        Some(name.trim_matches('"'))
    }
}
