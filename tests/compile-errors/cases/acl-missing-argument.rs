#[acl_actix::acl(type = "action")]
async fn no_id() -> String {
    String::new()
}

#[acl_actix::acl(id = "edit", type = "entity", class = "Product")]
async fn no_permission() -> String {
    String::new()
}

#[acl_actix::acl_ancestor]
async fn no_ancestor() -> String {
    String::new()
}

fn main() {}
