#[acl_actix::acl_ancestor("export")]
struct Controller;

impl Controller {
    #[acl_actix::acl_ancestor("export")]
    async fn with_receiver(&self) -> String {
        String::new()
    }
}

#[acl_actix::acl_ancestor("export")]
mod no_handlers {}

#[acl_actix::acl_ancestor("export")]
mod generated {
    thread_local!(static HANDLERS: u8 = const { 0 });
}

fn main() {}
