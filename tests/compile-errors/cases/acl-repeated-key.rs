#[acl_actix::acl(id = "export", type = "action", id = "import")]
async fn handler() -> String {
    String::new()
}

fn main() {}
