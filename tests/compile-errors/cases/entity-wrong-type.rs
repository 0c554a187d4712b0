#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE", table = 7)]
struct NumberForText {
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE")]
enum NoStruct {}

#[derive(acl_actix::IdType)]
struct NoNewtype(i64, i64);

fn main() {}
