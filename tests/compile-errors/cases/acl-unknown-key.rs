#[acl_actix::acl(id = "export", type = "action", lable = "Export")]
async fn handler() -> String {
    String::new()
}

fn main() {}
