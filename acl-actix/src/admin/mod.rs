//! Pages for managing roles, users and units.
