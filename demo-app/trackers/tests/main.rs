//! The same requests, sent to each tracker.
