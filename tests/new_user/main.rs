//! The library as a new user gets it: in fresh projects outside the checkout, from the output of
//! `cargo package` and from a git URL, which holds what is committed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use acl_tests::{HttpClient, Process, TestDatabase, eventually};
use serde_json::json;
use tempfile::TempDir;

const PACKAGES: [&str; 3] = ["acl-macros", "acl-engine", "acl-actix"];
const README_ADDRESS: &str = "127.0.0.1:8080";

fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// One folder for all of these builds, so that they share what they can.
fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("new_user")
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn cargo(folder: &Path) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", target())
        .env("CARGO_PROFILE_DEV_DEBUG", "false");
    cargo
}

/// A project whose programs are built, each to listen where the README's does, but on a free port.
struct Project {
    address: std::net::SocketAddr,
}

impl Project {
    fn build(dependencies: &str, programs: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        let address = std::net::TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap();
        let manifest = format!(
            "[package]\nname = 'shop'\nedition = '2024'\n[dependencies]\nactix-web = '4'\n{dependencies}"
        );
        fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
        fs::create_dir_all(folder.path().join("src/bin")).unwrap();
        for (name, source) in programs {
            let source = source.replace(README_ADDRESS, &address.to_string());
            fs::write(folder.path().join(format!("src/bin/{name}.rs")), source).unwrap();
        }
        run(cargo(folder.path()).args(["build", "--bins"]));
        Self { address }
    }

    async fn start(&self, program: &str, database: &TestDatabase) -> (Process, HttpClient) {
        let mut command = Command::new(target().join("debug").join(program));
        command.env("DATABASE_URL", database.url());
        let (process, client) = (Process::spawn(command), HttpClient::new(self.address));
        eventually("the app listens", async || {
            client.get("/").try_send().await.is_ok()
        })
        .await;
        (process, client)
    }

    async fn serves_as_the_readme_says(&self, program: &str) {
        let database = TestDatabase::new().await;
        let (_app, client) = self.start(program, &database).await;
        assert_eq!(
            client
                .get("/products/1")
                .bearer("secret")
                .send()
                .await
                .text(),
            "Anvil"
        );
        assert_eq!(
            client
                .get("/products/2")
                .bearer("secret")
                .send()
                .await
                .status(),
            403
        );
        assert_eq!(client.get("/products/1").send().await.status(), 401);
    }
}

fn readme_app() -> &'static str {
    let (_, rest) = include_str!("../../README.md")
        .split_once("```rust,no_run\n")
        .unwrap();
    rest.split_once("```").unwrap().0
}

#[tokio::test]
async fn the_packages_build_the_readmes_app() {
    let mut package = cargo(checkout());
    package.args(["package", "--locked", "--no-verify", "--allow-dirty"]);
    run(package.args(PACKAGES.map(|name| format!("--package={name}"))));
    let unpacked = TempDir::new().unwrap();
    let version = env!("CARGO_PKG_VERSION");
    let mut dependencies = format!(
        "acl-actix = {{ version = '{version}', features = ['admin'] }}\nserde_json = '1'\n[patch.crates-io]\n"
    );
    for name in PACKAGES {
        run(Command::new("tar")
            .arg("-xmf")
            .arg(target().join(format!("package/{name}-{version}.crate")))
            .current_dir(&unpacked));
        let folder = unpacked.path().join(format!("{name}-{version}"));
        assert!(folder.join("LICENSE-MIT").is_file() && folder.join("README.md").is_file());
        dependencies += &format!("{name}.path = {}\n", json!(folder));
    }
    let programs = [
        ("packaged", readme_app()),
        ("handlers", include_str!("handlers.rs")),
    ];
    Project::build(&dependencies, &programs)
        .serves_as_the_readme_says("packaged")
        .await;
    assert_eq!(
        run(&mut Command::new(target().join("debug/handlers"))),
        "product_edit\n"
    );
}

#[tokio::test]
async fn a_git_url_serves_a_new_app_and_one_with_sqlx_and_uuids() {
    let dependencies = format!(
        "acl-actix.git = {}\nuuid = {{ version = '1', features = ['serde'] }}\n\
         sqlx = {{ version = '0.9', default-features = false, features = ['postgres', 'runtime-tokio', 'uuid'] }}",
        json!(format!("file://{}", checkout().display()))
    );
    let project = Project::build(
        &dependencies,
        &[
            ("cloned", readme_app()),
            ("existing", include_str!("existing_app.rs")),
        ],
    );
    project.serves_as_the_readme_says("cloned").await;

    let database = TestDatabase::new().await;
    let id = |number: u8| format!("00000000-0000-4000-8000-{number:012}");
    let schema = format!(
        "CREATE TABLE team (id uuid PRIMARY KEY);
         CREATE TABLE person (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), token text UNIQUE, team_id uuid);
         CREATE TABLE invoice (id uuid PRIMARY KEY, title text, author_id uuid, team_id uuid);
         INSERT INTO team VALUES ('{0}');
         INSERT INTO person VALUES ('{1}', 'first', '{0}'), ('{2}', 'second', '{0}');
         INSERT INTO invoice VALUES ('{3}', 'Mine', '{1}', '{0}'), ('{4}', 'Theirs', '{2}', '{0}')",
        id(1), id(2), id(3), id(4), id(5)
    );
    database
        .client()
        .await
        .batch_execute(&schema)
        .await
        .unwrap();
    let (_app, client) = project.start("existing", &database).await;
    let get = async |path: &str, token: &str| client.get(path).bearer(token).send().await;
    assert_eq!(get("/invoices", "first").await.json(), json!(["Mine"]));
    assert_eq!(
        get(&format!("/invoices/{}", id(4)), "first").await.text(),
        "Mine"
    );
    assert_eq!(
        get(&format!("/invoices/{}", id(5)), "first").await.status(),
        403
    );
    assert_eq!(get("/invoices", "third").await.status(), 401);
    assert_eq!(
        client
            .post("/invitations/third")
            .bearer("first")
            .send()
            .await
            .status(),
        200
    );
    assert_eq!(get("/invoices", "third").await.json(), json!([]));
}

#[test]
fn cargo_install_gives_the_command() {
    let root = TempDir::new().unwrap();
    run(cargo(checkout())
        .args([
            "install",
            "--locked",
            "--debug",
            "--path=acl-engine",
            "--features=cli",
            "--root",
        ])
        .arg(root.path()));
    let acl = || Command::new(root.path().join("bin/acl"));
    assert!(run(acl().arg("--help")).contains("acl test"));
    assert!(
        run(acl()
            .arg("test")
            .arg(checkout().join("tests/scenarios/edges.yml")))
        .ends_with("9 passed, 0 failed\n")
    );
}
