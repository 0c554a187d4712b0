#[acl_actix::acl_ancestor("export")]
mod with_closure {
    pub fn configure(config: &mut actix_web::web::ServiceConfig) {
        config.route("/", actix_web::web::get().to(async || "secret"));
    }
}

#[acl_actix::acl_ancestor("export")]
mod with_trait {
    pub trait Listing {
        fn list() -> impl Future<Output = String>;
    }

    impl Listing for u8 {
        async fn list() -> String {
            String::new()
        }
    }
}

fn main() {}
