//! The demo's OpenAPI document, against the route attributes in its source.

use std::fs;
use std::path::Path;

use super::running::Demo;

/// The method and the path of each `#[get("/api/..")]` and its kin below `folder`.
fn declared(folder: &Path) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(declared(&path));
        } else if path.extension().is_some_and(|it| it == "rs") {
            let route = |line: &str| {
                let (method, rest) = line.trim().strip_prefix("#[")?.split_once("(\"/api/")?;
                Some((
                    method.to_owned(),
                    format!("/api/{}", rest.split('"').next()?),
                ))
            };
            found.extend(fs::read_to_string(path).unwrap().lines().filter_map(route));
        }
    }
    found
}

#[tokio::test]
async fn every_api_route_is_documented_with_its_guards() {
    let api = Demo::start()
        .await
        .get("/api/openapi.json")
        .send()
        .await
        .json();
    let mut routes = declared(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../demo-app/src"));
    assert!(routes.len() > 30, "{routes:?}");
    routes.push(("get".into(), "/api/grids/{grid}".into()));
    for (method, path) in routes {
        let operation = &api["paths"][&path][&method];
        assert!(operation.is_object(), "{method} {path} is missing");
        let parameters = operation["parameters"].as_array().map_or(0, Vec::len);
        assert_eq!(parameters, path.matches('{').count(), "{method} {path}");
        for status in ["401", "403", "404"] {
            let is_listed = operation["responses"][status].is_object();
            assert!(is_listed || operation["x-acl"].is_null(), "{method} {path}");
        }
    }
    let paths = api["paths"].as_object().unwrap();
    assert!(paths.keys().all(|path| path.starts_with("/api/")));
    let edit = &paths["/api/accounts/{id}"]["put"]["x-acl"][0];
    assert!(
        edit["id"] == "account_edit" && edit["permission"] == "EDIT",
        "{edit}"
    );
}
