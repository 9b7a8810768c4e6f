//! A small HTTP server for one user on the same machine.
//!
//! It binds loopback only. Every path starts with a random token, so other users of the machine
//! cannot read it; `Host` and `Origin` are checked, so web sites cannot either.

use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

const MAX_HEAD: usize = 32 << 10;
const MAX_BODY: usize = 4 << 20;
const MAX_CONNECTIONS: usize = 64;
const TIMEOUT: Duration = Duration::from_secs(10);

/// A request that passed the server's checks.
#[derive(Debug)]
pub(crate) struct Request {
    /// `GET` or `POST`.
    pub method: String,
    /// The path after the token, with no leading slash and no query. It is empty for the page.
    pub path: String,
    /// The body, at most 4 MiB.
    pub body: Vec<u8>,
}

/// The answer to a [`Request`].
#[derive(Debug)]
pub(crate) struct Response {
    status: u16,
    content_type: &'static str,
    body: String,
}

impl Response {
    /// A page.
    pub fn html(body: impl Into<String>) -> Self {
        Self {
            status: 200,
            content_type: "text/html",
            body: body.into(),
        }
    }

    /// JSON text.
    pub fn json(body: impl Into<String>) -> Self {
        Self {
            status: 200,
            content_type: "application/json",
            body: body.into(),
        }
    }

    /// A refusal with an HTTP status. The page's `post()` throws `message`.
    pub fn error(status: u16, message: impl Into<String>) -> Self {
        Self {
            status,
            content_type: "text/plain",
            body: message.into(),
        }
    }
}

/// A running server. Dropping it stops it.
#[derive(Debug)]
pub struct Server {
    port: u16,
    token: String,
    stopped: Arc<AtomicBool>,
}

struct Endpoint<H> {
    token: String,
    handler: H,
}

impl Server {
    /// Serves `handler` on background threads. Port 0 picks a free one.
    pub(crate) fn start<H>(port: u16, handler: H) -> io::Result<Self>
    where
        H: Fn(&Request) -> Response + Send + Sync + 'static,
    {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
            io::Error::new(
                error.kind(),
                format!("cannot listen on port {port}: {error}"),
            )
        })?;
        let port = listener.local_addr()?.port();
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
        let token = format!("{:032x}", u128::from_le_bytes(random));
        let stopped = Arc::new(AtomicBool::new(false));

        let endpoint = Arc::new(Endpoint {
            token: token.clone(),
            handler,
        });
        let stop = Arc::clone(&stopped);
        thread::Builder::new()
            .name("desim-server".into())
            .spawn(move || {
                for stream in listener.incoming().flatten() {
                    if stop.load(Ordering::Acquire) {
                        break;
                    }
                    // Each connection holds one reference to the endpoint.
                    if Arc::strong_count(&endpoint) <= MAX_CONNECTIONS {
                        let endpoint = Arc::clone(&endpoint);
                        let _ = thread::Builder::new().spawn(move || endpoint.serve(stream));
                    }
                }
            })?;
        Ok(Self {
            port,
            token,
            stopped,
        })
    }

    /// The address of the page, token included.
    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::Release);
        // Wakes the thread that is blocked in `accept`.
        let _ = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port));
    }
}

impl<H: Fn(&Request) -> Response> Endpoint<H> {
    fn serve(&self, mut stream: TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(TIMEOUT))?;
        let deadline = Instant::now() + TIMEOUT;
        let Response {
            status,
            content_type,
            body,
        } = match self.read(&mut stream, deadline) {
            Ok(request) => catch_unwind(AssertUnwindSafe(|| (self.handler)(&request)))
                .unwrap_or_else(|_| Response::error(500, "the server failed; see its terminal")),
            Err(refusal) => refusal,
        };
        let head = format!(
            "HTTP/1.1 {status} \r\nContent-Type: {content_type}; charset=utf-8\r\n\
             Content-Length: {}\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n\
             X-Frame-Options: DENY\r\nConnection: close\r\n\r\n",
            body.len()
        );
        stream.write_all(head.as_bytes())?;
        stream.write_all(body.as_bytes())?;
        stream.shutdown(Shutdown::Write)?;
        // Closing with input unread would reset the connection and lose a refusal.
        let mut unread = Vec::new();
        while status != 200
            && unread.len() < MAX_BODY
            && receive(&mut stream, &mut unread, deadline).is_ok()
        {}
        Ok(())
    }

    fn read(&self, stream: &mut TcpStream, deadline: Instant) -> Result<Request, Response> {
        let mut bytes = Vec::new();
        loop {
            receive(stream, &mut bytes, deadline)?;
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut head = httparse::Request::new(&mut headers);
            match head.parse(&bytes[..bytes.len().min(MAX_HEAD)]) {
                Ok(httparse::Status::Complete(end)) => {
                    let (mut request, length) = self.check_head(&head)?;
                    request.body = bytes[end..].to_vec();
                    while request.body.len() < length {
                        receive(stream, &mut request.body, deadline)?;
                    }
                    request.body.truncate(length);
                    return Ok(request);
                }
                Ok(httparse::Status::Partial) if bytes.len() < MAX_HEAD => {}
                Ok(_) => return Err(Response::error(431, "the request's head is too long")),
                Err(error) => return Err(Response::error(400, format!("bad request: {error}"))),
            }
        }
    }

    /// Checks a request's head, and returns the request with the length of its body.
    fn check_head(&self, head: &httparse::Request) -> Result<(Request, usize), Response> {
        let header = |name: &str| {
            let found = head
                .headers
                .iter()
                .find(|h| h.name.eq_ignore_ascii_case(name))?;
            Some(String::from_utf8_lossy(found.value))
        };
        let host = header("host").unwrap_or_default();
        if !is_loopback(&host) {
            return Err(Response::error(
                403,
                "the Host header names no loopback address; open the viewer as localhost or 127.0.0.1",
            ));
        }
        if header("origin").is_some_and(|origin| origin != format!("http://{host}")) {
            return Err(Response::error(
                403,
                "requests from other origins are refused",
            ));
        }
        let target = head
            .path
            .unwrap_or_default()
            .split('?')
            .next()
            .unwrap_or_default();
        let path = match target.trim_start_matches('/').split_once('/') {
            Some((token, path)) if same_secret(token, &self.token) => path,
            _ => {
                return Err(Response::error(
                    403,
                    "open the whole address that was printed",
                ));
            }
        };
        let method = head.method.unwrap_or_default();
        if !matches!(method, "GET" | "POST") || header("transfer-encoding").is_some() {
            return Err(Response::error(
                405,
                "only GET and POST with a length are served",
            ));
        }
        match header("content-length").map_or(Ok(0), |length| length.parse()) {
            Ok(length) if length <= MAX_BODY => Ok((
                Request {
                    method: method.into(),
                    path: path.into(),
                    body: Vec::new(),
                },
                length,
            )),
            _ => Err(Response::error(413, "the request's body is over 4 MiB")),
        }
    }
}

/// Whether a `Host` header names this machine. Any port will do, since `ssh -L` or an editor may
/// forward another. DNS rebinding depends on the name alone.
fn is_loopback(host: &str) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    let address = name
        .strip_prefix('[')
        .and_then(|name| name.strip_suffix(']'));
    name.eq_ignore_ascii_case("localhost")
        || (address.unwrap_or(name).parse()).is_ok_and(|address: IpAddr| address.is_loopback())
}

fn receive(stream: &mut TcpStream, into: &mut Vec<u8>, deadline: Instant) -> Result<(), Response> {
    let mut buffer = [0; 8192];
    let left = deadline.saturating_duration_since(Instant::now());
    match stream
        .set_read_timeout(Some(left))
        .and_then(|()| stream.read(&mut buffer))
    {
        Ok(0) | Err(_) => Err(Response::error(408, "the request was not completed")),
        Ok(count) => {
            into.extend_from_slice(&buffer[..count]);
            Ok(())
        }
    }
}

/// Compares in constant time.
fn same_secret(a: &str, b: &str) -> bool {
    a.len() == b.len()
        && a.bytes()
            .zip(b.bytes())
            .fold(0, |diff, (x, y)| diff | (x ^ y))
            == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ask(server: &Server, request: &str) -> String {
        let request = request
            .replace("HOST", &format!("127.0.0.1:{}", server.port))
            .replace("TOKEN", &server.token);
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, server.port)).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        answer
    }

    #[test]
    fn only_the_page_itself_is_answered() {
        let server = Server::start(0, |request| {
            Response::json(format!("{}:{}", request.path, request.body.len()))
        })
        .unwrap();
        let good = "POST /TOKEN/x?y HTTP/1.1\r\nHost: HOST\r\nOrigin: http://HOST\r\n\
                    Content-Length: 2\r\n\r\n{}";
        assert!(ask(&server, good).ends_with("\r\n\r\nx:2"));

        for (host, status) in [
            ("localhost:9000", "200"),
            ("LocalHost", "200"),
            ("127.0.0.1:9000", "200"),
            ("[::1]:9000", "200"),
            ("[::1]", "200"),
            ("localhost.other.invalid:9000", "403"),
            ("127.0.0.1.other.invalid", "403"),
            ("", "403"),
        ] {
            let answer = ask(&server, &good.replace("HOST", host));
            assert_eq!(&answer[9..12], status, "as {host}");
        }

        let long = format!("Origin: {}", "x".repeat(MAX_HEAD));
        for (from, to, status) in [
            ("TOKEN", "guess", "403"),
            ("/TOKEN/x", "/", "403"),
            ("Host: HOST", "Host: other.invalid", "403"),
            ("http://HOST", "http://other.invalid", "403"),
            ("http://HOST", "http://localhost:9000", "403"),
            ("POST", "PUT", "405"),
            ("Length: 2", "Length: 99999999", "413"),
            ("Origin: ", &long, "431"),
        ] {
            let answer = ask(&server, &good.replace(from, to));
            assert_eq!(&answer[9..12], status, "with {from} changed");
        }
    }
}
