//! Query protection.
