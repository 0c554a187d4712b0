//! Integration tests across the packages.
