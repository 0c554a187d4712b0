//! `permissions.yml`

use acl_engine::{Catalog, EntityDefinition, Ownership};

use super::{assert_says, crm, problems};

fn offering(catalog: &Catalog, permission: &str) -> Vec<String> {
    let offers = |entity: &&EntityDefinition| entity.offers(permission.parse().unwrap());
    catalog
        .entities()
        .filter(offers)
        .map(|entity| entity.name().to_owned())
        .collect()
}

#[test]
fn each_key_decides_who_offers_a_permission() {
    let text = r#"
oro_permissions:
    VIEW: []
    DELETE: {exclude_entities: [Acme\GeoBundle\Entity\Country]}
    ARCHIVE: {group_names: "", exclude_entities: ['AcmeCrmBundle:Deal']}
    sign: {apply_to_all: false, apply_to_entities: [Legal\Entity\Agreement]}
    PUBLISH: {apply_to_all: no, apply_to_interfaces: [Acme\DraftBundle\Entity\DraftableInterface]}
    BUY: {group_names: [shop]}
"#;
    let cart = EntityDefinition::new("Cart", Ownership::User).with_group("shop");
    let catalog = crm()
        .define(cart)
        .yaml("permissions.yml", text)
        .build()
        .unwrap();
    assert_eq!(
        offering(&catalog, "VIEW"),
        ["Cart", "Contract", "Country", "Deal"]
    );
    assert_eq!(offering(&catalog, "DELETE"), ["Cart", "Contract", "Deal"]);
    assert_eq!(offering(&catalog, "ARCHIVE"), ["Contract", "Country"]);
    assert_eq!(offering(&catalog, "SIGN"), ["Contract"]);
    assert_eq!(offering(&catalog, "PUBLISH"), ["Deal"]);
    assert_eq!(offering(&catalog, "BUY"), ["Cart"]);
}

#[test]
fn lists_of_one_permission_unite_and_the_later_label_wins() {
    let catalog = crm()
        .yaml(
            "a.yml",
            "oro_permissions: {SIGN: {label: Old, apply_to_all: false, apply_to_entities: [Deal]}}",
        )
        .yaml(
            "b.yml",
            "oro_permissions: {SIGN: {label: New, apply_to_entities: [Contract]}}",
        )
        .build()
        .unwrap();
    assert_eq!(offering(&catalog, "SIGN"), ["Contract", "Deal"]);
    assert_eq!(
        catalog
            .permission_definitions()
            .map(|one| one.label())
            .collect::<Vec<_>>(),
        ["New"]
    );
}

#[test]
fn a_fault_is_refused_at_its_line() {
    for (body, cause) in [
        (
            "DELETE: {exclude_entity: [Deal]}",
            "did you mean `exclude_entities`?",
        ),
        ("DELETE: {exclude_entities: [Daal]}", "Daal"),
        ("exclude_entities: []", "indentation"),
        ("SIGN: {apply_to_all: perhaps}", "`true` or `false`"),
        ("SIGN: {apply_to_all: }", "`true` or `false`"),
        ("SIGN IT: {}", "cannot name a permission"),
    ] {
        assert_says(
            &problems(crm().yaml("p.yml", format!("oro_permissions:\n  {body}"))),
            &["p.yml:2", cause],
        );
    }
}
