//! A small client for a server on loopback. It follows no redirects and no status is an error.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use ureq::Agent;
use ureq::http::{self, HeaderMap};

use crate::PATIENCE;

type Cookies = Arc<Mutex<BTreeMap<String, String>>>;

/// Sends requests to one address, each on a new connection.
#[derive(Clone, Debug)]
pub struct HttpClient {
    address: SocketAddr,
    agent: Agent,
    cookies: Option<Cookies>,
}

impl HttpClient {
    /// A client that keeps no cookies.
    pub fn new(address: SocketAddr) -> Self {
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .max_idle_connections(0)
            .allow_non_standard_methods(true)
            .proxy(None)
            .timeout_global(Some(PATIENCE));
        Self {
            address,
            agent: config.build().new_agent(),
            cookies: None,
        }
    }

    /// A client of the same server with an empty cookie jar of its own.
    pub fn browser(&self) -> Self {
        Self {
            cookies: Some(Cookies::default()),
            ..self.clone()
        }
    }

    /// The server's address.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// A request with any method. `path` is sent as written, with its query.
    pub fn request(&self, method: &str, path: &str) -> Request {
        let url = format!("http://{}{path}", self.address);
        Request {
            client: self.clone(),
            head: http::Request::builder().method(method).uri(url),
            body: None,
        }
    }

    /// A GET request.
    pub fn get(&self, path: &str) -> Request {
        self.request("GET", path)
    }

    /// A POST request.
    pub fn post(&self, path: &str) -> Request {
        self.request("POST", path)
    }

    /// A PUT request.
    pub fn put(&self, path: &str) -> Request {
        self.request("PUT", path)
    }

    /// A DELETE request.
    pub fn delete(&self, path: &str) -> Request {
        self.request("DELETE", path)
    }

    /// Writes `request` as it is, which may be malformed or unfinished, and returns the status.
    pub async fn raw_status(&self, request: &[u8]) -> u16 {
        let exchange = async {
            let mut stream = TcpStream::connect(self.address).await?;
            stream.write_all(request).await?;
            let mut start = [0; "HTTP/1.1 200".len()];
            stream.read_exact(&mut start).await.map(|_| start)
        };
        let answer = tokio::time::timeout(PATIENCE, exchange).await;
        let start = answer.expect("an answer in time").expect("an answer");
        let status = String::from_utf8_lossy(&start["HTTP/1.1 ".len()..]).parse();
        status.expect("a status line")
    }
}

/// A request being put together.
#[must_use = "a request does nothing until it is sent"]
#[derive(Debug)]
pub struct Request {
    client: HttpClient,
    head: http::request::Builder,
    body: Option<Vec<u8>>,
}

impl Request {
    /// Adds a header.
    pub fn header(mut self, name: &str, value: impl Display) -> Self {
        self.head = self.head.header(name, value.to_string());
        self
    }

    /// Adds HTTP Basic credentials.
    pub fn basic(self, user: &str, password: &str) -> Self {
        let credentials = BASE64_STANDARD.encode(format!("{user}:{password}"));
        self.header("Authorization", format!("Basic {credentials}"))
    }

    /// Adds a bearer token.
    pub fn bearer(self, token: &str) -> Self {
        self.header("Authorization", format!("Bearer {token}"))
    }

    /// Sets the body and its type.
    pub fn body(mut self, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        self.body = Some(body.into());
        self.header("Content-Type", content_type)
    }

    /// Sets a JSON body.
    pub fn json(self, value: &impl Serialize) -> Self {
        let body = serde_json::to_vec(value).expect("JSON");
        self.body("application/json", body)
    }

    /// Sets a form body.
    pub fn form(self, fields: &[(&str, &str)]) -> Self {
        let body = serde_urlencoded::to_string(fields).expect("a form");
        self.body("application/x-www-form-urlencoded", body)
    }

    /// Sends the request and reads the whole response.
    pub async fn send(self) -> Response {
        self.try_send().await.expect("a response")
    }

    /// As [`send`](Self::send), for a server that may be down or die meanwhile.
    pub async fn try_send(self) -> Result<Response, ureq::Error> {
        let exchange = tokio::task::spawn_blocking(|| self.exchange());
        exchange.await.expect("the client does not panic")
    }

    fn exchange(self) -> Result<Response, ureq::Error> {
        let Self {
            client,
            mut head,
            body,
        } = self;
        if let Some(cookies) = &client.cookies {
            let cookies = cookies.lock().expect("the cookie jar");
            let pairs: Vec<_> = cookies.values().map(String::as_str).collect();
            if !pairs.is_empty() {
                head = head.header("Cookie", pairs.join("; "));
            }
        }
        let has_body = |method: &http::Method| matches!(method.as_str(), "POST" | "PUT" | "PATCH");
        let response = match body.or_else(|| head.method_ref().is_some_and(has_body).then(Vec::new))
        {
            Some(body) => client.agent.run(head.body(body)?),
            None => client.agent.run(head.body(())?),
        };
        let (head, body) = response?.into_parts();
        if let Some(cookies) = &client.cookies {
            keep_cookies(&head.headers, cookies);
        }
        Ok(Response {
            status: head.status.as_u16(),
            headers: head.headers,
            text: String::from_utf8_lossy(&body.into_with_config().read_to_vec()?).into_owned(),
        })
    }
}

fn keep_cookies(headers: &HeaderMap, cookies: &Cookies) {
    let mut cookies = cookies.lock().expect("the cookie jar");
    for header in headers.get_all("Set-Cookie") {
        let header = header.to_str().expect("an ASCII cookie");
        let pair = header.split(';').next().unwrap_or(header);
        let (name, value) = pair.split_once('=').expect("a cookie's name");
        if value.is_empty() {
            cookies.remove(name);
        } else {
            cookies.insert(name.to_owned(), pair.to_owned());
        }
    }
}

/// A whole response.
#[derive(Clone, Debug)]
pub struct Response {
    status: u16,
    headers: HeaderMap,
    text: String,
}

impl Response {
    /// The status code.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// The first header of this name.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The body.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The body, which must be JSON.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        match serde_json::from_str(&self.text) {
            Ok(value) => value,
            Err(error) => panic!("{error} in the body of a {}: {}", self.status, self.text),
        }
    }
}
