//! Drives headless Chromium through ChromeDriver.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use acl_tests::{HttpClient, Process, eventually};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tempfile::TempDir;

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";

/// The key under which WebDriver names an element.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

/// Finds what a person would: the shown control with this label or text, else by CSS selector.
const FIND: &str = "
    const wanted = arguments[0];
    const names = e => [e.ariaLabel, ...[...(e.labels ?? [])].map(l => l.innerText), e.matches('select') ? '' : e.innerText];
    const controls = [...document.querySelectorAll('a, button, input, select, textarea, summary')];
    const named = controls.find(e => e.checkVisibility() && names(e).some(name => name?.trim() === wanted));
    try { return named ?? document.querySelector(wanted); } catch { return null; }";

/// One window of 1280 by 900 with a profile of its own, closed on drop.
///
/// A `target` is the label or text of a control, or a CSS selector.
pub struct Browser {
    driver: HttpClient,
    session: String,
    site: SocketAddr,
    _process: Process,
    _profile: TempDir,
}

impl Browser {
    /// Paths are opened at `site`. `CHROMEDRIVER` names the driver, unless it is on the `PATH`.
    pub async fn start(site: SocketAddr) -> Self {
        let profile = TempDir::new().unwrap();
        let mut command =
            Command::new(env::var_os("CHROMEDRIVER").unwrap_or("chromedriver".into()));
        command.arg("--port=0").env("TMPDIR", profile.path());
        let mut process = Process::spawn(command);
        let port = process.line_after("started successfully on port ").await;
        let port = port.trim_end_matches('.').parse().unwrap();
        let driver = HttpClient::new((Ipv4Addr::LOCALHOST, port).into());

        let mut arguments = vec![
            "--headless",
            // Chromium ends when this pipe closes, so it never outlives its driver.
            "--remote-debugging-pipe",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-dev-shm-usage",
            "--disable-gpu",
            "--disable-quic",
            "--disable-sync",
            "--hide-scrollbars",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--no-first-run",
            "--no-proxy-server",
        ];
        if rustix::process::geteuid().is_root() {
            arguments.push("--no-sandbox");
        }
        let wanted = json!({"goog:chromeOptions": {"args": arguments}, "goog:loggingPrefs": {"browser": "ALL"}});
        let request = driver
            .post("/session")
            .json(&json!({"capabilities": {"alwaysMatch": wanted}}));
        let answer = request.send().await.json();
        let Some(session) = answer["value"]["sessionId"].as_str() else {
            panic!("Chromium did not start: {answer}");
        };
        let browser = Self {
            driver,
            session: session.to_owned(),
            site,
            _process: process,
            _profile: profile,
        };
        browser.resize(1280, 900).await;
        browser
    }

    async fn try_send(&self, command: &str, body: Value) -> Result<Value, Value> {
        let request = self
            .driver
            .post(&format!("/session/{}/{command}", self.session));
        let response = request.json(&body).send().await;
        let value = response.json()["value"].take();
        if response.status() == 200 {
            Ok(value)
        } else {
            Err(value)
        }
    }

    async fn send(&self, command: &str, body: Value) -> Value {
        let answer = self.try_send(command, body).await;
        answer.unwrap_or_else(|error| panic!("{command}: {}", error["message"]))
    }

    /// Opens a path of the site, or a whole URL.
    pub async fn open(&self, path: &str) {
        let url = if path.starts_with('/') {
            format!("http://{}{path}", self.site)
        } else {
            path.to_owned()
        };
        self.send("url", json!({"url": url})).await;
    }

    /// Runs the body of a JavaScript function in the page, and returns its result.
    pub async fn run(&self, script: &str) -> Value {
        self.send("execute/sync", json!({"script": script, "args": []}))
            .await
    }

    async fn find(&self, target: &str) -> Value {
        let found = self
            .send("execute/sync", json!({"script": FIND, "args": [target]}))
            .await;
        assert!(
            !found.is_null(),
            "no {target:?} in: {}",
            self.run("return document.body.innerText").await
        );
        found
    }

    async fn act(&self, element: &Value, action: &str, body: Value) {
        let id = element[ELEMENT].as_str().expect("an element");
        self.send(&format!("element/{id}/{action}"), body).await;
    }

    /// The text that is shown in `target`; `"body"` is the whole page.
    pub async fn text(&self, target: &str) -> String {
        let script = "const e = arguments[0]; return e.selectedOptions?.[0]?.text ?? (e.matches('input, textarea') ? e.value : e.innerText)";
        let text = self
            .send(
                "execute/sync",
                json!({"script": script, "args": [self.find(target).await]}),
            )
            .await;
        text.as_str().unwrap_or_default().to_owned()
    }

    /// Clicks something that stays on the page.
    pub async fn click(&self, target: &str) {
        let element = self.find(target).await;
        // The driver scrolls only to the edge, where a sticky bar may be in the way.
        let script = "arguments[0].scrollIntoView({block: 'center'})";
        self.send("execute/sync", json!({"script": script, "args": [element]}))
            .await;
        self.act(&element, "click", json!({})).await;
    }

    /// Clicks a link or a submit button, and waits for the next page.
    pub async fn follow(&self, target: &str) {
        self.leave_by(self.click(target)).await;
    }

    /// Does `step`, and waits for the page that it leads to.
    pub async fn leave_by(&self, step: impl Future<Output = ()>) {
        self.run("window.left = true").await;
        step.await;
        let probe = json!({"script": "return !window.left && document.readyState === 'complete'", "args": []});
        let has_loaded =
            async || self.try_send("execute/sync", probe.clone()).await == Ok(json!(true));
        eventually("the next page has loaded", has_loaded).await;
    }

    /// Replaces the text of a field. A file input takes a path.
    pub async fn fill(&self, target: &str, text: &str) {
        let element = self.find(target).await;
        self.act(&element, "clear", json!({})).await;
        self.act(&element, "value", json!({"text": text})).await;
    }

    /// Picks the option of a `select` that has this text or value.
    pub async fn choose(&self, target: &str, option: &str) {
        let script = "return [...arguments[0].options].find(o => o.text === arguments[1] || o.value === arguments[1])";
        let arguments = json!([self.find(target).await, option]);
        let found = self
            .send("execute/sync", json!({"script": script, "args": arguments}))
            .await;
        assert!(!found.is_null(), "{target:?} has no option {option:?}");
        self.act(&found, "click", json!({})).await;
    }

    /// Presses each key in turn, wherever the focus is.
    pub async fn press(&self, keys: &str) {
        let strokes = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})));
        let keyboard =
            json!({"type": "key", "id": "keyboard", "actions": strokes.collect::<Vec<_>>()});
        self.send("actions", json!({"actions": [keyboard]})).await;
    }

    /// Sets the size of the page's viewport.
    pub async fn resize(&self, width: u32, height: u32) {
        let size =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.send(
            "goog/cdp/execute",
            json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": size}),
        )
        .await;
    }

    /// Saves the viewport as `target/tmp/screenshots/{name}.png`.
    pub async fn screenshot(&self, name: &str) {
        let response = self
            .driver
            .get(&format!("/session/{}/screenshot", self.session))
            .send()
            .await;
        let image = BASE64_STANDARD
            .decode(response.json()["value"].as_str().unwrap())
            .unwrap();
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("screenshots");
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(format!("{name}.png")), image).unwrap();
    }

    /// What is wrong with the page: controls with no label, content wider than the window, and the
    /// script errors and breaches of the content security policy since the last call.
    pub async fn faults(&self) -> Vec<String> {
        let script = "
            const controls = [...document.querySelectorAll('input:not([type=hidden]), select, textarea')];
            const faults = controls.filter(e => !e.labels.length && !e.ariaLabel).map(e => 'no label: ' + e.outerHTML);
            if (document.documentElement.scrollWidth > innerWidth) faults.push('wider than the window: ' + location);
            return faults";
        let mut faults: Vec<String> = serde_json::from_value(self.run(script).await).unwrap();
        let log = self.send("se/log", json!({"type": "browser"})).await;
        let errors = log.as_array().into_iter().flatten();
        let errors = errors.filter(|line| line["level"] == "SEVERE" && line["source"] != "network");
        faults.extend(errors.map(|line| line["message"].to_string()));
        faults
    }
}
