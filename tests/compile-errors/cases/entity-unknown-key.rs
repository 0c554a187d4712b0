#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE", tabel = "country")]
struct Country {
    id: i64,
}

#[derive(acl_actix::Entity)]
#[entity(owner_type = "NONE")]
struct Currency {
    id: i64,
    #[entity(protectd)]
    rate: f64,
}

fn main() {}
