struct Product;

#[acl_actix::acl(id = "edit", type = "entity", class = "Product", permission = "EDIT")]
async fn handler() -> String {
    String::new()
}

fn main() {}
