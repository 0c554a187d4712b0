#[acl_actix::acl(id = "export", type = "route")]
async fn unknown_type() -> String {
    String::new()
}

#[acl_actix::acl(id = 7, type = "action")]
async fn number_for_text() -> String {
    String::new()
}

#[acl_actix::acl(id = "export", type = "action", ignore_class_acl = "yes")]
async fn text_for_flag() -> String {
    String::new()
}

#[acl_actix::acl(id = "export", type = "action", class = "Product")]
async fn action_with_class() -> String {
    String::new()
}

#[acl_actix::acl(id = "edit", type = "entity", class = "Acme\\Product", permission = "EDIT")]
async fn php_class() -> String {
    String::new()
}

fn main() {}
