//! The `bucket` section: what it costs that the logs are in S3.
//!
//! The store is the tests' own, in this process and on loopback, with a delay added to each request.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/remote/server.rs"]
mod server;
#[path = "../../tests/remote/store.rs"]
mod store;

use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use flate2::write::GzEncoder;

use self::server::Server;
use self::store::Store;
use crate::Result;
use crate::corpus::Corpus;
use crate::process::{Cmd, race};
use crate::programs::Programs;
use crate::report::{self, figure, megabytes, millis, times};

const DELAY: Duration = Duration::from_millis(30);
const OBJECTS: usize = 200;
const ABSENT_ID: &str = "7c41e09ab35d7c41";
const MOST_CONVERSIONS: usize = 3;
/// Random bytes are stored faster than they are sent, so an upload of them holds all that it may.
const NOISE_LEN: usize = 256 << 20;

/// One bucket, served at once and after the delay.
struct Bucket {
    store: Store,
    quick: Server,
    slow: Server,
}

/// `cmd`, with no variable of the user's that could send it to another store.
fn against(server: &Server, cmd: &Cmd) -> Cmd {
    let keys = ["AWS_ACCESS_KEY_ID=KEY", "AWS_SECRET_ACCESS_KEY=made-up"];
    Cmd::new("env")
        .arg("-i")
        .arg(format!("AWS_ENDPOINT_URL={}", server.url))
        .args(keys)
        .wrapping(cmd)
}

pub fn run(programs: &Programs, runs: usize) -> Result {
    println!("\n## Bucket\n");
    println!("Each text is cut into {OBJECTS} objects, and each request takes {DELAY:?} longer.");
    for corpus in programs.any_corpora(&[Corpus::Log]) {
        let (store, folder) = (Store::default(), tempfile::tempdir_in(".")?);
        let slow = store.serve(|_, _| {
            std::thread::sleep(DELAY);
            None
        });
        let bucket = Bucket { quick: store.serve(|_, _| None), slow, store };
        let len = fill(programs, &bucket.store, folder.path(), corpus)?;
        println!("\n{}, {} MB:\n", corpus.title(), megabytes(len));
        searches(programs, &bucket, runs)?;
        conversion(programs, &bucket, folder.path(), runs.min(MOST_CONVERSIONS))?;
        upload(programs, &bucket, folder.path())?;
        *bucket.store.contents() = Default::default();
    }
    Ok(())
}

/// Stores the pieces of the text under `gz/`, on disk too, and their archives under `vf/`.
fn fill(programs: &Programs, store: &Store, folder: &Path, corpus: Corpus) -> Result<u64> {
    let text = fs::read(corpus.path())?;
    fs::create_dir(folder.join("gz"))?;
    for (number, piece) in text.chunks(text.len().div_ceil(OBJECTS).max(1)).enumerate() {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(piece)?;
        let (key, packed) = (format!("gz/{number}.gz"), encoder.finish()?);
        fs::write(folder.join(&key), &packed)?;
        store.put(&key, packed);
        store.put(&format!("vf/{number}.vf"), programs.index(folder.join(&key), "-").output()?);
    }
    Ok(text.len() as u64)
}

fn searches(programs: &Programs, bucket: &Bucket, runs: usize) -> Result {
    report::head(
        &["an absent id in"],
        &["no delay, ms", "delayed, ms", "round trips added", "requests"],
    );
    let named = (0..OBJECTS).map(|number| format!("s3://logs/gz/{number}.gz")).collect();
    for (title, urls) in [
        ("a prefix of gzip files", vec!["s3://logs/gz/".to_owned()]),
        ("the same, each named", named),
        ("a prefix of archives", vec!["s3://logs/vf/".to_owned()]),
    ] {
        let search = programs.vgrep().args(["-cF", ABSENT_ID]).args(urls);
        let (quick, slow) = (against(&bucket.quick, &search), against(&bucket.slow, &search));
        let race = race(&quick, &slow, runs)?;
        let trips = (race.theirs - race.ours) / DELAY.as_secs_f64();
        let requests = slow.statistic("requests")?;
        report::row(&[
            title.to_owned(),
            millis(race.ours),
            millis(race.theirs),
            format!("{trips:.0}"),
            figure(requests),
        ]);
    }
    Ok(())
}

fn conversion(programs: &Programs, bucket: &Bucket, folder: &Path, runs: usize) -> Result {
    let remote = against(&bucket.slow, &programs.index("s3://logs/gz/", "s3://logs/all.vf"));
    let race = race(&remote, &programs.index(folder.join("gz"), folder.join("all.vf")), runs)?;
    println!(
        "\nConverting the gzip files takes {} s within the bucket and {} s on disk: {} the speed.",
        figure(race.ours),
        figure(race.theirs),
        times(race.speedup)
    );
    Ok(())
}

fn upload(programs: &Programs, bucket: &Bucket, folder: &Path) -> Result {
    let (noise, mut bytes) = (folder.join("noise"), vec![0; NOISE_LEN]);
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    fs::write(&noise, bytes)?;
    let store_at = |output: &Path| programs.index(&noise, output).args(["--fast", "--no-summary"]);
    let local = store_at(&folder.join("noise.vf")).usage()?.peak_mib;
    let remote = against(&bucket.slow, &store_at("s3://logs/noise.vf".as_ref())).usage()?.peak_mib;
    println!(
        "Storing {} MiB of random bytes peaks at {remote:.0} MiB to the bucket and {local:.0} to disk.",
        NOISE_LEN >> 20
    );
    Ok(())
}
