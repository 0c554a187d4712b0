//! Authorization for actix-web: ownership levels, roles and access control entries on PostgreSQL.
