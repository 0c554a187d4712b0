//! Runs a PostgreSQL server of one's own, for the demo and the tests.
