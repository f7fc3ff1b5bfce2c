//! Progress in words: what starts and ends, and how much time is left.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::screen::{Screen, StandardError};
use super::{Observer, Progress};
use crate::experiment::{Finished, Run, Seconds};
use crate::inversion::Warning;

/// Shows each run's start and end, the share done and the time left.
#[derive(Default)]
pub struct Console {
    session: Mutex<Option<Session>>,
    screen: Option<Arc<dyn Screen>>,
}

impl Console {
    /// A display that can serve one experiment after another.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn on(screen: Arc<dyn Screen>) -> Self {
        Self {
            screen: Some(screen),
            ..Self::default()
        }
    }
}

impl Observer for Console {
    fn observe(&self, progress: Progress<'_>) {
        let mut session = self.session.lock().unwrap_or_else(PoisonError::into_inner);
        match (progress, session.as_mut()) {
            (
                Progress::Planned {
                    name,
                    pending,
                    stored,
                },
                _,
            ) => {
                let count = pending.len();
                let screen = self.screen.clone();
                let screen = screen.unwrap_or_else(|| Arc::new(StandardError::new(count > 0)));
                screen.print(&format!(
                    "{name}: {count} to compute, {stored} in the store"
                ));
                *session = (count > 0).then(|| Session::new(pending, screen));
            }
            (_, Some(session)) => session.show(progress),
            (_, None) => {}
        }
    }
}

/// Work is counted in estimated seconds, and turned into real ones by the pace so far.
struct Session {
    screen: Arc<dyn Screen>,
    started: Instant,
    runs: usize,
    ended: usize,
    work_left: f64,
    work_done: f64,
    /// The share done of each run under way, once it has told. Runs go by their keys, as those of
    /// several experiments may share a name.
    shares: HashMap<String, f64>,
    awaited: HashSet<String>,
    warned: HashSet<String>,
}

impl Session {
    fn new(pending: &[&Run], screen: Arc<dyn Screen>) -> Self {
        Self {
            screen,
            started: Instant::now(),
            runs: pending.len(),
            ended: 0,
            work_left: pending.iter().map(|run| run.seconds).sum(),
            work_done: 0.0,
            shares: HashMap::new(),
            awaited: HashSet::new(),
            warned: HashSet::new(),
        }
    }

    fn show(&mut self, progress: Progress<'_>) {
        match progress {
            Progress::Started(run, reason) => {
                self.screen
                    .print(&format!("computing {}: {reason}", run.title()));
            }
            Progress::Advanced(run, done) => self.advance(run, done),
            Progress::Waiting(run) if self.awaited.insert(run.key.clone()) => {
                self.screen.print(&format!(
                    "waiting for {}: it is being computed elsewhere",
                    run.title()
                ));
            }
            Progress::Warned(run, warning) => self.warn(run, warning),
            Progress::Finished(finished) => self.finish(finished),
            Progress::Failed(run, cause) => {
                let share = self.shares.remove(&run.key).unwrap_or(0.0);
                self.work_left -= (1.0 - share) * run.seconds;
                self.end(&format!("{} failed: {cause}", run.title()));
            }
            _ => {}
        }
        self.show_time_left();
    }

    /// A run's first report may hold bands from an earlier call, which say nothing of the pace.
    fn advance(&mut self, run: &Run, done: f64) {
        let before = self.shares.insert(run.key.clone(), done);
        self.work_left -= (done - before.unwrap_or(0.0)) * run.seconds;
        self.work_done += (done - before.unwrap_or(done)) * run.seconds;
    }

    fn finish(
        &mut self,
        Finished {
            run,
            summary,
            provenance,
            ..
        }: &Finished,
    ) {
        if !self.awaited.contains(&run.key) {
            self.shares.entry(run.key.clone()).or_insert(0.0);
        }
        self.advance(run, 1.0);
        self.shares.remove(&run.key);
        self.end(&format!(
            "{} finished in {}",
            run.title(),
            Seconds(provenance.seconds)
        ));
        for &warning in &summary.warnings {
            self.warn(run, warning);
        }
    }

    /// A warning from before the iterations is not repeated after them.
    fn warn(&mut self, run: &Run, warning: Warning) {
        let line = format!("warning: {}: {warning}", run.title());
        if self.warned.insert(line.clone()) {
            self.screen.print(&line);
        }
    }

    fn end(&mut self, message: &str) {
        self.ended += 1;
        if self.ended == self.runs {
            self.screen.advance(1.0, "");
        }
        self.screen
            .print(&format!("[{}/{}] {message}", self.ended, self.runs));
    }

    fn show_time_left(&mut self) {
        if self.work_done <= 0.0 || self.ended == self.runs {
            return;
        }
        let work_left = self.work_left.max(0.0);
        let share = self.work_done / (self.work_done + work_left);
        let left = Seconds(self.started.elapsed().as_secs_f64() * work_left / self.work_done);
        let message = format!("{:.0}% done, about {left} left", 100.0 * share);
        // Only the end of the last run makes the share whole.
        self.screen.advance(share.min(0.999), &message);
    }
}
