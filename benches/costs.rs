//! Measures the prices that the search's planner assumes, and prints the two side by side.
//!
//! Run `cargo bench --bench costs -- ARCHIVE...`, with archives of a few kinds of text.

use std::error::Error;
use std::path::PathBuf;

use vgrep::internal::archive::{Access, OpenArchive};
use vgrep::internal::search::{Price, measure_prices};

fn main() -> Result<(), Box<dyn Error>> {
    let paths =
        std::env::args_os().skip(1).filter(|word| !word.as_encoded_bytes().starts_with(b"-"));
    for path in paths.map(PathBuf::from) {
        let prices = measure_prices(&OpenArchive::open(&path, Access::Read)?)?;
        println!("\n{}:\n", path.display());
        println!("| constants | for each | assumed, ns | measured, ns | ratio |");
        println!("| --- | --- | ---: | ---: | ---: |");
        for Price { constants, unit, assumed, measured } in prices {
            let ratio = measured / assumed;
            println!("| `{constants}` | {unit} | {assumed:.2} | {measured:.2} | {ratio:.2} |");
        }
    }
    Ok(())
}
