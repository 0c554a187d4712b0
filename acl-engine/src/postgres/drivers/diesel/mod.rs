//! Diesel hands a connection typed queries, and not text. So each is printed, protected, and passed
//! on as another query, in the same way for diesel-async and for a blocking connection.

mod asynchronous;
mod blocking;
mod error;
mod loading;
mod query;

use diesel::ConnectionError;

/// Leaves transactions to the wrapped connection's manager, which its pool asks whether one is still
/// open. The closure of `transaction` gets the wrapper.
#[derive(Debug)]
pub struct ProtectedTransactionManager;

fn cannot_establish() -> ConnectionError {
    let remedy = "a protected connection needs a viewer: connect first, then call `protect`";
    ConnectionError::BadConnection(remedy.to_owned())
}
