//! Stands for third-party handlers that know nothing of access control.
