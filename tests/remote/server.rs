//! A small HTTP server on loopback that does as a test says, however wrong that is.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

#[derive(Clone, Debug)]
pub struct Request {
    /// How many came before it.
    pub number: usize,
    pub method: String,
    /// The path and the query.
    pub target: String,
    /// By their names in lower case.
    headers: HashMap<String, String>,
    /// Left out of the log.
    pub body: Arc<Vec<u8>>,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }

    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub fn query(&self, name: &str) -> Option<String> {
        let mut pairs =
            self.target.split_once('?')?.1.split('&').filter_map(|it| it.split_once('='));
        pairs.find(|(own, _)| *own == name).map(|(_, value)| unescape(value))
    }

    /// The path within the bucket `logs`.
    pub fn key(&self) -> String {
        unescape(self.path().strip_prefix("/logs/").unwrap_or_default())
    }
}

fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for (digits, rest) in pieces.map(|piece| piece.split_at(2)) {
        bytes.push(u8::from_str_radix(digits, 16).unwrap());
        bytes.extend(rest.as_bytes());
    }
    String::from_utf8(bytes).unwrap()
}

pub struct Response {
    pub status: u16,
    headers: Vec<(&'static str, String)>,
    body: Vec<u8>,
    ending: Ending,
}

/// What happens half way through a body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    GoesOn,
    HangsUp,
    FallsSilent,
}

impl Response {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: Vec::new(), body: body.into(), ending: Ending::GoesOn }
    }

    /// The range of `object` that `request` asks for.
    pub fn part(object: &[u8], request: &Request) -> Self {
        let Some(range) = request.header("range") else { return Self::new(200, object) };
        let (first, last) = range.strip_prefix("bytes=").unwrap().split_once('-').unwrap();
        let len = object.len();
        let (start, end) = match (first.parse::<usize>(), last.parse::<usize>()) {
            (Ok(first), last) => (first, last.map_or(len, |last| len.min(last + 1))),
            (Err(_), count) => (len.saturating_sub(count.unwrap()), len),
        };
        if start >= len {
            return Self::new(416, "");
        }
        Self::new(206, &object[start..end])
            .with("content-range", &format!("bytes {start}-{}/{len}", end - 1))
    }

    pub fn with(mut self, name: &'static str, value: &str) -> Self {
        self.headers.push((name, value.to_owned()));
        self
    }

    pub fn ending(self, ending: Ending) -> Self {
        Self { ending, ..self }
    }
}

#[derive(Clone, Default)]
pub struct Log {
    pub requests: Vec<Request>,
    pub connections: usize,
    /// The bytes of all bodies.
    pub sent: usize,
}

pub struct Server {
    pub url: String,
    log: Arc<Mutex<Log>>,
}

impl Server {
    /// It lasts as long as the process.
    pub fn new(answer: impl Fn(&Request) -> Response + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (log, answer) = (Arc::new(Mutex::new(Log::default())), Arc::new(answer));
        let server = Self { url, log: Arc::clone(&log) };
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                log.lock().unwrap().connections += 1;
                let (log, answer) = (Arc::clone(&log), Arc::clone(&answer));
                // A client may hang up at any time.
                thread::spawn(move || _ = converse(&stream, &log, &*answer));
            }
        });
        server
    }

    pub fn at(&self, path: &str) -> String {
        format!("{}/{path}", self.url)
    }

    /// What has happened since this was last called.
    pub fn take_log(&self) -> Log {
        std::mem::take(&mut self.log.lock().unwrap())
    }
}

fn converse(
    mut stream: &TcpStream,
    log: &Mutex<Log>,
    answer: &dyn Fn(&Request) -> Response,
) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut reader = BufReader::new(stream);
    while let Some(first) = (&mut reader).lines().next().transpose()? {
        let mut words = first.split(' ').map(str::to_owned);
        let (method, target) = (words.next().unwrap(), words.next().unwrap());
        let mut headers = HashMap::new();
        while let Some((name, value)) =
            (&mut reader).lines().next().transpose()?.unwrap_or_default().split_once(": ")
        {
            headers.insert(name.to_ascii_lowercase(), value.to_owned());
        }
        let mut request = Request { number: 0, method, target, headers, body: Arc::default() };
        {
            let requests = &mut log.lock().unwrap().requests;
            request.number = requests.len();
            requests.push(request.clone());
        }
        if request.header("expect").is_some() {
            stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
        }
        let mut body =
            vec![0; request.header("content-length").map_or(0, |len| len.parse().unwrap())];
        reader.read_exact(&mut body)?;
        request.body = Arc::new(body);
        let Response { status, headers, body, ending } = answer(&request);
        log.lock().unwrap().sent += body.len();
        let headers: String =
            headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let head =
            format!("HTTP/1.1 {status} X\r\ncontent-length: {}\r\n{headers}\r\n", body.len());
        let len = if ending == Ending::GoesOn { body.len() } else { body.len() / 2 };
        stream.write_all(&[head.as_bytes(), &body[..len]].concat())?;
        match ending {
            Ending::GoesOn => {}
            Ending::HangsUp => return Ok(()),
            Ending::FallsSilent => return stream.read(&mut [0]).map(drop),
        }
    }
    Ok(())
}
