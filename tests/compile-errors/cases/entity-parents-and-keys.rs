#[derive(acl_actix::Entity)]
#[entity(owner_type = "ORGANIZATION", belongs_to = "Project")]
struct NoBy {
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE", belongs_to = "Project", by = "id")]
struct UnownedChild {
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE", writes_need = "VIEW")]
struct NoParent {
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "ORGANIZATION", belongs_to = "Project", by = "projet_id")]
struct UnknownBy {
    id: i64,
    project_id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE", no_key)]
struct KeyAfterAll {
    #[entity(id)]
    number: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE")]
struct NoReference {
    #[entity(by = "id")]
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE")]
struct ReferenceElsewhere {
    id: i64,
    #[entity(references = "Project", by = "id")]
    project_id: i64,
}

fn main() {}
