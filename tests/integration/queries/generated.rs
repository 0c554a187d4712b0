//! Generated queries on generated rows, against a copy with only the visible ones.

use super::against_copy::{PLANNERS, Pair};
use super::crm;
use super::dice::Dice;

/// Something in a `FROM` clause, by the SQL for its columns.
#[derive(Clone)]
struct Source {
    id: String,
    link: String,
    /// Zero only in hidden rows.
    divisor: String,
    /// A number, except in hidden rows.
    digits: String,
}

struct Generator {
    dice: Dice,
    aliases: usize,
    /// The `WITH` tables in sight.
    common: Vec<String>,
}

impl Generator {
    fn value(&mut self, scope: &[Source], depth: usize) -> String {
        let Source {
            id,
            link,
            divisor,
            digits,
        } = self.dice.pick(scope);
        match self.dice.below(if depth == 0 { 7 } else { 10 }) {
            0 | 1 => id,
            2 | 3 => link,
            4 => format!("12 / {divisor}"),
            5 => format!("{digits}::int"),
            6 => self.dice.below(8).to_string(),
            7 => format!("coalesce({}, {id})", self.value(scope, depth - 1)),
            8 => format!(
                "({} + {})",
                self.value(scope, depth - 1),
                self.value(scope, depth - 1)
            ),
            _ => format!(
                "(SELECT max(id)::int FROM ({}) s)",
                self.query(scope, depth - 1)
            ),
        }
    }

    fn test(&mut self, scope: &[Source], depth: usize) -> String {
        let (value, deeper) = (self.value(scope, depth.min(1)), depth.saturating_sub(1));
        let not = self.dice.pick(&["", "", "NOT "]);
        match self.dice.below(if depth == 0 { 4 } else { 10 }) {
            0 | 1 => format!(
                "{value} {} {}",
                self.dice.pick(&["=", "<", ">=", "<>", "IS DISTINCT FROM"]),
                self.value(scope, 0)
            ),
            2 => format!("{value} {not}BETWEEN 1 AND 9"),
            3 => format!("{value} IS {}NULL", self.dice.pick(&["", "NOT ", "NOT "])),
            4 | 5 => format!(
                "{} AND {}",
                self.test(scope, deeper),
                self.test(scope, deeper)
            ),
            6 => format!(
                "{not}({} OR {})",
                self.test(scope, deeper),
                self.test(scope, deeper)
            ),
            7 => format!("{not}EXISTS ({})", self.query(scope, deeper)),
            8 => {
                let (from, mut inner) = self.table();
                inner.extend_from_slice(scope);
                format!(
                    "{not}EXISTS (SELECT FROM {from} WHERE {} = {value} AND {})",
                    inner[0].link,
                    self.test(&inner, 0)
                )
            }
            _ => format!(
                "{value} {not}IN (SELECT id FROM ({}) s)",
                self.query(scope, deeper)
            ),
        }
    }

    fn alias(&mut self) -> String {
        self.aliases += 1;
        format!("t{}", self.aliases)
    }

    fn named(from: &str, alias: &str, columns: [&str; 3]) -> (String, Vec<Source>) {
        let [link, divisor, digits] = columns.map(|column| format!("{alias}.{column}"));
        (
            format!("{from} {alias}"),
            vec![Source {
                id: format!("{alias}.id"),
                link,
                divisor,
                digits,
            }],
        )
    }

    fn table(&mut self) -> (String, Vec<Source>) {
        let alias = self.alias();
        match self.dice.below(2 + self.common.len()) {
            0 => Self::named(
                self.dice
                    .pick(&["account", "public.account", "\"account\""]),
                &alias,
                ["owner_id", "margin", "code"],
            ),
            1 => Self::named("contact", &alias, ["account_id", "score", "name"]),
            at => Self::named(&self.common[at - 2], &alias, ["link", "divisor", "digits"]),
        }
    }

    fn source(
        &mut self,
        outer: &[Source],
        lateral: &[Source],
        depth: usize,
    ) -> (String, Vec<Source>) {
        if depth == 0 || !self.dice.one_in(3) {
            return self.table();
        }
        let keyword = if lateral.is_empty() { "" } else { "LATERAL " };
        let query = format!(
            "{keyword}({})",
            self.query(&[outer, lateral].concat(), depth - 1)
        );
        Self::named(&query, &self.alias(), ["link", "divisor", "digits"])
    }

    fn from(&mut self, outer: &[Source], depth: usize) -> (String, Vec<Source>) {
        let (mut sql, mut sources) = self.source(outer, &[], depth);
        for _ in 0..self.dice.below(3) {
            let kind = self
                .dice
                .pick(&["JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"]);
            let lateral = matches!(kind, "JOIN" | "LEFT JOIN") && self.dice.one_in(2);
            let (right, added) = self.source(outer, if lateral { &sources } else { &[] }, depth);
            let (left_key, right_key) = (self.dice.pick(&sources), &added[0]);
            let left_key = self
                .dice
                .pick(&[left_key.id, left_key.link, left_key.digits + "::int"]);
            sql += &format!(
                " {kind} {right} ON {left_key} = {}",
                self.dice.pick(&[&right_key.id, &right_key.link])
            );
            sources.extend(added);
            if self.dice.one_in(3) {
                sql += &format!(" AND {}", self.test(&sources, 0));
            }
        }
        (sql, sources)
    }

    fn select(&mut self, outer: &[Source], depth: usize) -> String {
        let (from, own) = self.from(outer, depth);
        let scope = [&own[..], &own, outer].concat();
        let filter = if self.dice.one_in(4) {
            String::new()
        } else {
            format!(" WHERE {}", self.test(&scope, depth))
        };
        let Source {
            id,
            divisor,
            digits,
            ..
        } = self.dice.pick(&own);
        if self.dice.one_in(5) {
            return format!(
                "SELECT min({id}) id, count(*)::int link, {divisor} divisor, {digits} digits FROM {from}{filter} \
                 GROUP BY 3, 4 HAVING 12 / {divisor} > 2"
            );
        }
        let (distinct, id, link) = (
            self.dice.pick(&["", "", "DISTINCT "]),
            self.value(&scope, 0),
            self.value(&scope, depth),
        );
        format!(
            "SELECT {distinct}{id} id, {link} link, {divisor} divisor, {digits} digits FROM {from}{filter}"
        )
    }

    /// It has the columns `id`, `link`, `divisor` and `digits`.
    fn query(&mut self, outer: &[Source], depth: usize) -> String {
        match self.dice.below(if depth == 0 { 1 } else { 8 }) {
            5 => {
                let operation = self
                    .dice
                    .pick(&["UNION ALL", "UNION", "EXCEPT", "INTERSECT ALL"]);
                format!(
                    "{} {operation} {}",
                    self.select(outer, depth - 1),
                    self.select(outer, depth - 1)
                )
            }
            6 => {
                let (name, definition) = (self.alias(), self.query(outer, depth - 1));
                self.common.push(name.clone());
                let body = self.select(outer, depth - 1);
                self.common.pop();
                format!(
                    "WITH {name} AS {}({definition}) {body}",
                    self.dice.pick(&["", "NOT MATERIALIZED "])
                )
            }
            7 => format!("{} ORDER BY 1, 2, 3, 4 LIMIT 3", self.select(outer, depth)),
            _ => self.select(outer, depth),
        }
    }
}

/// In every hidden row, dividing by one column and casting another fail.
fn rows(dice: &mut Dice) -> String {
    let mut sql = "TRUNCATE account, contact; CREATE INDEX ON contact (account_id); CREATE INDEX ON account (margin);".to_owned();
    for (table, columns, last_visible_owner) in [
        ("account", "amount, margin, code", 2),
        ("contact", "account_id, score, name", 1),
    ] {
        for id in 1..=8 {
            let (owner, organization) = (dice.pick(&[1, 1, 1, 2, 3]), dice.pick(&[1, 1, 1, 1, 2]));
            let rest = match owner <= last_visible_owner && organization == 1 {
                true => format!(
                    "{}, '{}'",
                    dice.pick(&["1", "2", "4", "NULL"]),
                    dice.below(8)
                ),
                false => "0, 'hidden'".to_owned(),
            };
            let link = dice.below(8);
            sql += &format!(
                "INSERT INTO {table} (id, owner_id, organization_id, {columns}) VALUES ({id}, {owner}, {organization}, {link}, {rest});"
            );
        }
    }
    sql
}

#[tokio::test]
async fn generated_queries_match_the_copy() {
    let (mut total, mut with_rows) = (0, 0);
    for seed in 0..2 {
        let mut generator = Generator {
            dice: Dice::new(seed),
            aliases: 0,
            common: Vec::new(),
        };
        let rows = rows(&mut generator.dice);
        let mut pair = match seed {
            0 => Pair::new(crm::catalog(), &rows).await,
            _ => Pair::with_costly_conditions(&rows).await,
        };
        for settings in PLANNERS {
            pair.set(settings).await;
            for _ in 0..50 {
                let sql = generator.query(&[], 2);
                let expected = pair
                    .expected(&sql)
                    .await
                    .unwrap_or_else(|error| panic!("{sql}\n{error:?}"));
                pair.assert_gives(&sql, &expected).await;
                total += 1;
                with_rows += usize::from(!expected.is_empty());
            }
        }
    }
    assert!(
        with_rows * 3 > total,
        "only {with_rows} of {total} queries had rows"
    );
}
