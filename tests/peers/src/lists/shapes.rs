//! The ways to filter a list by hand. Each is handed what it needs of the viewer ready-made.

use anyhow::Result;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Row, Statement};

use super::Query;
use crate::app::ORGANIZATION;
use crate::data::Address;

/// A viewer's division, in each form that some shape takes.
pub struct Reach {
    pub user: i64,
    pub owners: Vec<i64>,
    unit: i64,
    units: Vec<i64>,
    span: (i64, i64),
    bitmap: Vec<u8>,
}

impl Reach {
    pub async fn of(client: &Client, unit: i64, user: i64) -> Result<Self> {
        let sql = "SELECT ARRAY(SELECT user_id FROM closure JOIN assignment USING (unit_id) WHERE ancestor_id = $1 ORDER BY 1), \
                     ARRAY(SELECT unit_id FROM closure WHERE ancestor_id = $1 ORDER BY 1), \
                     first, last, (SELECT max(user_id) FROM assignment) \
                   FROM span WHERE unit_id = $1";
        let row = client.query_one(sql, &[&unit]).await?;
        let owners: Vec<i64> = row.get(0);
        let mut bitmap = vec![0; row.get::<_, i64>(4) as usize / 8 + 1];
        for owner in &owners {
            bitmap[*owner as usize / 8] |= 1 << (owner % 8);
        }
        Ok(Self {
            user,
            owners,
            unit,
            units: row.get(1),
            span: (row.get(2), row.get(3)),
            bitmap,
        })
    }
}

type Parameters<'a> = Vec<(&'a (dyn ToSql + Sync), Type)>;

pub struct Shape {
    pub name: &'static str,
    filter: &'static str,
    parameters: fn(&Reach) -> Parameters<'_>,
}

pub const SHAPES: [Shape; 5] = [
    Shape {
        name: "`= ANY($1)`",
        filter: "owner_id = ANY($1)",
        parameters: |reach| vec![(&reach.owners, Type::INT8_ARRAY)],
    },
    Shape {
        name: "semi-join on unit ids",
        filter: "owner_id IN (SELECT user_id FROM assignment WHERE unit_id = ANY($1))",
        parameters: |reach| vec![(&reach.units, Type::INT8_ARRAY)],
    },
    Shape {
        name: "closure table",
        filter: "owner_id IN (SELECT user_id FROM assignment JOIN closure USING (unit_id) WHERE ancestor_id = $1)",
        parameters: |reach| vec![(&reach.unit, Type::INT8)],
    },
    Shape {
        name: "pre-order intervals",
        filter: "owner_id IN (SELECT user_id FROM placement WHERE place BETWEEN $1 AND $2)",
        parameters: |reach| vec![(&reach.span.0, Type::INT8), (&reach.span.1, Type::INT8)],
    },
    Shape {
        name: "bitmap",
        filter: "get_bit($1, owner_id) <> 0",
        parameters: |reach| vec![(&reach.bitmap, Type::BYTEA)],
    },
];

/// Names and tests of row-level security policies, which read the viewer from settings.
pub const POLICIES: [(&str, &str); 3] = [
    (
        "`ANY(ARRAY(subquery))`",
        "owner_id = ANY(ARRAY(SELECT user_id FROM placement WHERE {within}))",
    ),
    (
        "`IN (subquery)`",
        "owner_id IN (SELECT user_id FROM placement WHERE {within})",
    ),
    (
        "`EXISTS` for each row",
        "EXISTS (SELECT FROM placement WHERE user_id = owner_id AND {within} OFFSET 0)",
    ),
];
const WITHIN: &str = "place BETWEEN (SELECT current_setting('app.first')::bigint) AND (SELECT current_setting('app.last')::bigint)";

pub enum Method {
    /// The owners' ids in the statement's text, as Oro sends them.
    Literal,
    Unnamed(&'static Shape),
    Prepared(&'static Shape),
    Policy(usize),
}

/// One method and one query, on a connection of their own.
pub struct HandWritten {
    client: Client,
    query: Query,
    ready: Ready,
}

enum Ready {
    Literal,
    Unnamed(&'static Shape, String),
    Prepared(&'static Shape, Statement),
    Policy {
        set_viewer: Statement,
        select: Statement,
    },
}

fn filtered(query: Query, filter: &str) -> String {
    query.sql(&format!(
        "WHERE organization_id = {ORGANIZATION} AND {filter}"
    ))
}

impl HandWritten {
    pub async fn new(address: &Address, method: &Method, query: Query) -> Result<Self> {
        let client = acl_actix::connect(&address.url()).await?;
        // Compiling only slows these down, and whoever tunes by hand would find that.
        client.batch_execute("SET jit = off").await?;
        let ready = match *method {
            Method::Literal => Ready::Literal,
            Method::Unnamed(shape) => Ready::Unnamed(shape, filtered(query, shape.filter)),
            Method::Prepared(shape) => {
                Ready::Prepared(shape, client.prepare(&filtered(query, shape.filter)).await?)
            }
            Method::Policy(at) => {
                client.batch_execute(&enter_policy(at)).await?;
                let set_viewer = "SELECT set_config('app.first', $1::bigint::text, false), \
                                  set_config('app.last', $2::bigint::text, false)";
                Ready::Policy {
                    set_viewer: client.prepare(set_viewer).await?,
                    select: client.prepare(&query.sql("")).await?,
                }
            }
        };
        Ok(Self {
            client,
            query,
            ready,
        })
    }

    pub async fn rows(&self, reach: &Reach) -> Result<Vec<Row>> {
        let client = &self.client;
        Ok(match &self.ready {
            Ready::Literal => {
                let ids: Vec<String> = reach.owners.iter().map(i64::to_string).collect();
                let sql = filtered(self.query, &format!("owner_id IN ({})", ids.join(",")));
                client.query_typed(&sql, &[]).await?
            }
            Ready::Unnamed(shape, sql) => {
                client.query_typed(sql, &(shape.parameters)(reach)).await?
            }
            Ready::Prepared(shape, statement) => {
                let values: Vec<_> = (shape.parameters)(reach)
                    .into_iter()
                    .map(|(value, _)| value)
                    .collect();
                client.query(statement, &values).await?
            }
            Ready::Policy { set_viewer, select } => {
                let span: [&(dyn ToSql + Sync); 2] = [&reach.span.0, &reach.span.1];
                // Pipelined, so naming the viewer costs no round trip.
                let both = futures_util::future::try_join(
                    client.execute(set_viewer, &span),
                    client.query(select, &[]),
                );
                both.await?.1
            }
        })
    }
}

/// Each policy is for a role of its own. Superusers, as all other contenders are, pass them by.
fn enter_policy(at: usize) -> String {
    let (role, test) = (
        format!("acl_peers_policy_{at}"),
        POLICIES[at].1.replace("{within}", WITHIN),
    );
    format!(
        "DO $$ BEGIN CREATE ROLE {role}; EXCEPTION WHEN duplicate_object THEN END $$; \
         GRANT SELECT ON deal, placement TO {role}; \
         ALTER TABLE deal ENABLE ROW LEVEL SECURITY; \
         DROP POLICY IF EXISTS {role} ON deal; \
         CREATE POLICY {role} ON deal TO {role} USING (organization_id = {ORGANIZATION} AND {test}); \
         SET ROLE {role}"
    )
}
