#[acl_actix::acl_public]
#[acl_actix::acl_ancestor("export")]
async fn handler() -> String {
    String::new()
}

#[acl_actix::acl_ancestor("export")]
mod reports {
    #[acl_actix::acl_public]
    async fn handler() -> String {
        String::new()
    }
}

fn main() {}
