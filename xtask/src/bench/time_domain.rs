//! Devito, which steps in time, and so serves a whole band at once.

use std::path::Path;
use std::process::Command;

use super::{HUGE_PAGES, Size, printed};
use crate::Fallible;

#[derive(Default)]
pub struct Devito {
    /// The order and the duration that matched our data on the first size. Seeking them on the large
    /// sizes would take hours.
    setting: Option<[String; 2]>,
}

impl Devito {
    /// Prints its time for the problem in the `folder`, beside `ours` for a band of four.
    pub(super) fn report(&mut self, size: Size, folder: &Path, ours: f64) -> Fallible {
        let mut command = Command::new("python3");
        command
            .env(HUGE_PAGES.0, HUGE_PAGES.1)
            .arg("scripts/peers/time_domain.py")
            .arg(folder);
        command.args(["--repeats", &size.repeats().to_string()]);
        match &self.setting {
            Some([order, duration]) => command.args(["--order", order, "--duration", duration]),
            None if size == Size::Paper => &mut command,
            None => {
                return Err("it needs the setting that it finds at the paper's size".into());
            }
        };
        let line = printed(&mut command)
            .map_err(|error| format!("{error} (`pip install devito` installs it)"))?;
        let [seconds, error, order, duration] = Vec::from_iter(line.split_whitespace())[..] else {
            return Err(format!("`{line}` is not a measurement").into());
        };
        let (seconds, error): (f64, f64) = (seconds.parse()?, error.parse()?);
        println!(
            "\nDevito, of order {order} over {duration} s, takes {seconds:.1} s for a band: {:.0} times ours.",
            seconds / ours
        );
        if self
            .setting
            .replace([order, duration].map(String::from))
            .is_none()
        {
            println!("Its data differ from ours by {:.1}%.", 100.0 * error);
        }
        Ok(())
    }
}
