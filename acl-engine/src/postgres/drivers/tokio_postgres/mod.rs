//! The `GenericClient` traits of tokio-postgres and deadpool are sealed, so the wrapper cannot
//! implement them. It has their methods under the same names instead.

mod connections;
mod methods;
mod text;

pub use connections::TokioPostgresConnection;
pub use text::{PreparedText, StatementText};
