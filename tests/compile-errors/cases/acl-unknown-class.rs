#[acl_actix::acl(id = "edit", type = "entity", class = "Prodcut", permission = "EDIT")]
async fn handler() -> String {
    String::new()
}

fn main() {}
