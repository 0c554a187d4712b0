#[derive(acl_actix::Entity)]
struct NoOwnerType {
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "USER", organization = "organization_id")]
struct NoOwner {
    id: i64,
    organization_id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE")]
struct NoId {
    name: String,
}

fn main() {}
