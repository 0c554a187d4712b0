//! Serves an actix `App` on a loopback port.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::ops::Deref;
use std::sync::{Arc, mpsc};
use std::thread;

use actix_web::body::MessageBody;
use actix_web::dev::{ServerHandle, ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::rt::System;
use actix_web::{App, Error, HttpServer};

use crate::{HttpClient, PATIENCE};

/// A running app with one worker, stopped on drop. It dereferences to a client of itself.
pub struct TestServer {
    client: HttpClient,
    handle: ServerHandle,
}

impl TestServer {
    /// Serves what `app` builds, as `HttpServer::new` would.
    pub fn start<T, B>(app: impl Fn() -> App<T> + Send + Sync + 'static) -> Self
    where
        T: ServiceFactory<
                ServiceRequest,
                Config = (),
                Response = ServiceResponse<B>,
                Error = Error,
                InitError = (),
            > + 'static,
        B: MessageBody + 'static,
    {
        Self::start_erased(Arc::new(app))
    }

    /// Without the closure's type, the HTTP stack is compiled once for each stack of middleware
    /// rather than once for each test.
    fn start_erased<T, B>(app: Arc<dyn Fn() -> App<T> + Send + Sync>) -> Self
    where
        T: ServiceFactory<
                ServiceRequest,
                Config = (),
                Response = ServiceResponse<B>,
                Error = Error,
                InitError = (),
            > + 'static,
        B: MessageBody + 'static,
    {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a free port");
        let address: SocketAddr = listener.local_addr().expect("the port's address");
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            System::new().block_on(async move {
                let server = HttpServer::new(move || app())
                    .workers(1)
                    .disable_signals()
                    .client_request_timeout(PATIENCE)
                    .listen(listener)
                    .expect("a listening socket")
                    .run();
                sender.send(server.handle()).expect("a waiting test");
                server.await.expect("the app starts");
            });
        });
        Self {
            client: HttpClient::new(address),
            handle: receiver.recv().expect("a started server"),
        }
    }
}

impl Deref for TestServer {
    type Target = HttpClient;

    fn deref(&self) -> &HttpClient {
        &self.client
    }
}

impl Drop for TestServer {
    fn drop(&mut self) {
        // The command is sent at once; the future only reports its end.
        drop(self.handle.stop(false));
    }
}
