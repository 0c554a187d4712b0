//! Handler attributes.
