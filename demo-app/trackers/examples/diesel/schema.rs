//! The tables of `data/schema.sql`, for Diesel's query builder.

pub mod sql_types {
    #[derive(diesel::query_builder::QueryId, diesel::sql_types::SqlType)]
    #[diesel(postgres_type(name = "task_status"), enum_type)]
    pub struct TaskStatus;
}

diesel::table! {
    tenants {
        id -> Uuid,
        name -> Text,
    }
}

diesel::table! {
    users {
        id -> Uuid,
        name -> Text,
    }
}

diesel::table! {
    memberships (tenant_id, user_id) {
        tenant_id -> Uuid,
        user_id -> Uuid,
        role -> Text,
    }
}

diesel::table! {
    sessions (token_hash) {
        token_hash -> Bytea,
        tenant_id -> Uuid,
        user_id -> Uuid,
        expires_at -> Timestamptz,
    }
}

diesel::table! {
    projects {
        id -> Uuid,
        tenant_id -> Uuid,
        owner_id -> Uuid,
        name -> Text,
        is_private -> Bool,
        budget -> Nullable<Int8>,
        deleted_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    use diesel::sql_types::*;
    use super::sql_types::TaskStatus;

    tasks {
        id -> Uuid,
        project_id -> Uuid,
        assignee_id -> Uuid,
        title -> Text,
        status -> TaskStatus,
        deleted_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    comments {
        id -> Uuid,
        task_id -> Uuid,
        author_id -> Uuid,
        body -> Text,
        created_at -> Timestamptz,
    }
}

diesel::joinable!(tasks -> projects (project_id));
diesel::joinable!(comments -> users (author_id));

diesel::allow_tables_to_appear_in_same_query!(memberships, sessions);
diesel::allow_tables_to_appear_in_same_query!(projects, tasks);
diesel::allow_tables_to_appear_in_same_query!(comments, users);
