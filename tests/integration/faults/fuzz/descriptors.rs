//! Attributes and descriptors as text.

use acl_engine::{
    AclDefinition, Catalog, EntityDefinition, Level, Organization, Ownership, Permission, Role,
    User, Viewer, World,
};

use super::fuzz;

/// A bar parts the attribute from the subject, where there is one.
const SAMPLES: [&str; 12] = [
    "VIEW;entity:Product",
    "EDIT;entity:Product",
    "VIEW;entity:Invoice",
    "VIEW;entity:Acme\\DemoBundle\\Entity\\Product",
    "VIEW;entity:AcmeDemoBundle:Invoice",
    "EXECUTE;action:export",
    "EXECUTE;action:purge",
    "product_view",
    "ROLE_CLERK",
    "ROLE_ADMIN",
    "VIEW|entity:Product",
    "EXECUTE|action:export",
];

const TOKENS: [&str; 30] = [
    ";",
    ":",
    "|",
    "\\",
    "::",
    " ",
    "\t",
    "\n",
    "\0",
    "",
    "é",
    "ſ",
    "\u{202e}",
    "\u{1b}[2J",
    "(root)",
    "*",
    "@",
    "VIEW",
    "view",
    "EDIT",
    "OWNER",
    "EXECUTE",
    "entity",
    "action",
    "Product",
    "Invoice",
    "export",
    "purge",
    "ROLE_",
    "CLERK",
];

/// One who may view products and export, and one who may nothing.
fn viewers() -> [Viewer; 2] {
    let catalog = Catalog::builder()
        .define(EntityDefinition::new("Product", Ownership::User))
        .define(EntityDefinition::new("Invoice", Ownership::User))
        .acl(AclDefinition::entity(
            "product_view",
            "Product",
            Permission::VIEW,
        ))
        .acl(AclDefinition::action("export"))
        .acl(AclDefinition::action("purge"));
    let clerk = Role::new("ROLE_CLERK").with_level("Product", Permission::VIEW, Level::User);
    let snapshot = World::builder(catalog.build().unwrap())
        .organization(Organization::new(1))
        .role(clerk.with_action("export"))
        .role(Role::new("ROLE_ADMIN"))
        .user(User::new(1).with_organization(1).with_role("ROLE_CLERK"))
        .user(User::new(2).with_organization(1));
    let snapshot = snapshot.build().unwrap();
    [1, 2].map(|user| snapshot.viewer(user, 1).unwrap())
}

/// Whether `text` spells something that the clerk holds, under any namespace.
fn is_held(text: &str) -> bool {
    let Some((permission, descriptor)) = text.split_once([';', '|']) else {
        return ["product_view", "export", "ROLE_CLERK"].contains(&text);
    };
    let last = descriptor.rsplit(['\\', ':']).next().unwrap().trim();
    let (kind, name) = descriptor.split_once(':').unwrap_or_default();
    match (
        permission.trim().to_ascii_uppercase().as_str(),
        kind.trim().to_ascii_lowercase().as_str(),
    ) {
        ("VIEW" | "PRODUCT_VIEW", "entity") => last == "Product",
        ("EXECUTE", "action") => name.trim() == "export",
        _ => false,
    }
}

#[test]
fn no_text_grants_what_is_not_held_or_forges_a_log_line() {
    let [clerk, nobody] = viewers();
    fuzz(20_000, &SAMPLES, &TOKENS, |input| {
        let text = &*String::from_utf8_lossy(input);
        let ask = |viewer: &Viewer| match text.split_once('|') {
            Some((attribute, subject)) => viewer.is_granted(attribute, subject),
            None => viewer.is_granted(text, ()),
        };
        assert!(!ask(&nobody).unwrap_or(false));
        match ask(&clerk) {
            Ok(is_granted) => {
                assert!(!is_granted || is_held(text));
                true
            }
            Err(error) => {
                let message = error.to_string();
                assert!(
                    message.len() < 4000 && !message.contains(char::is_control),
                    "{message:?}"
                );
                false
            }
        }
    });
}
