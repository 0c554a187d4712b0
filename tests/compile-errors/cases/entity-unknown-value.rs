#[derive(acl_actix::Entity)]
#[entity(owner_type = "UNIT")]
struct UnknownOwnerType {
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "ORGANIZATION", organization = "organisation_id")]
struct UnknownField {
    id: i64,
    organization_id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE", permissions = "VIEW, EDIT")]
struct WrongSeparator {
    id: i64,
}

fn main() {}
