//! How long after an edit is committed another process obeys it.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use sis::Guard;
use sis::policy::Policy;
use sis::policy::admin::{Edit, Editor};

use crate::report::{milliseconds, table};
use crate::stores::{DATABASES, Databases, SIZES, fill, newcomer, scratch};
use crate::timing::median;
use crate::workload::{LedgerProxy, guarded_methods};

pub const CHILD: &str = "--follow";
const TARGET_MS: f64 = 100.0;
const BETWEEN_OTHER_EDITS: Duration = Duration::from_millis(10);

pub fn run() {
    let file = scratch("policy.toml");
    fs::write(&file, "").unwrap();
    fill(&file, SIZES[0]);
    table(&["Store", "Median", "Worst"]);
    report(
        "File",
        Follower::start(&file, SIZES[0]).delays(5),
        f64::INFINITY,
    );
    for Databases { name, addresses } in &*DATABASES {
        let (address, size) = (&addresses[1], SIZES[1]);
        let mut follower = Follower::start(address, size);
        report(name, follower.delays(50), TARGET_MS);
        let is_done = AtomicBool::new(false);
        let (delays, rate) = thread::scope(|threads| {
            let others = threads.spawn(|| keep_editing(address, size, &is_done));
            let delays = follower.delays(50);
            is_done.store(true, Relaxed);
            (delays, others.join().unwrap())
        });
        report(
            &format!("{name}, during {rate:.0} other edits a second"),
            delays,
            TARGET_MS,
        );
    }
}

fn report(name: &str, delays: Vec<f64>, target: f64) {
    let worst = milliseconds(delays.iter().copied().fold(0.0, f64::max), target);
    println!("| {name} | {:.0} ms | {worst} |", median(delays));
}

/// Returns how many edits a second it has made.
fn keep_editing(address: &str, size: usize, is_done: &AtomicBool) -> f64 {
    let (editor, start, mut count) = (Editor::open(address).unwrap(), Instant::now(), 0);
    while !is_done.load(Relaxed) {
        let (user, scope) = newcomer(size);
        editor
            .apply(&Edit::by("others").assign_in(&scope, user, "role0"))
            .unwrap();
        count += 1;
        thread::sleep((BETWEEN_OTHER_EDITS * count).saturating_sub(start.elapsed()));
    }
    f64::from(count) / start.elapsed().as_secs_f64()
}

/// A process that runs [`child`].
struct Follower {
    process: Child,
    answers: BufReader<ChildStdout>,
    editor: Editor,
    size: usize,
}

impl Follower {
    fn start(address: &str, size: usize) -> Self {
        let mut command = Command::new(env::current_exe().unwrap());
        command
            .args([CHILD, address])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let mut follower = Self {
            answers: BufReader::new(process.stdout.take().unwrap()),
            editor: Editor::open(address).unwrap(),
            process,
            size,
        };
        eprint!("{}", follower.answer());
        follower
    }

    fn answer(&mut self) -> String {
        let mut line = String::new();
        assert!(self.answers.read_line(&mut line).unwrap() > 0);
        line
    }

    /// In milliseconds, of an assignment and of its removal, that many times.
    fn delays(&mut self, count: usize) -> Vec<f64> {
        let mut delays = Vec::new();
        for _ in 0..count {
            let (user, scope) = newcomer(self.size);
            for (edit, outcome) in [
                (Edit::by("bench").assign_in(&scope, &user, "role0"), true),
                (Edit::by("bench").remove_user(&user), false),
            ] {
                // So that edits do not keep step with the follower's polls.
                thread::sleep(Duration::from_millis(fastrand::u64(..50)));
                let questions = self.process.stdin.as_mut().unwrap();
                writeln!(questions, "{user} {} {outcome}", scope.path()).unwrap();
                self.editor.apply(&edit).unwrap();
                let start = Instant::now();
                self.answer();
                delays.push(start.elapsed().as_secs_f64() * 1e3);
            }
        }
        delays
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.process.wait().unwrap();
    }
}

/// Answers each line `USER PATH OUTCOME` once a check has that outcome.
pub fn child(address: &str) {
    let start = Instant::now();
    let policy = Policy::open(address, &[LedgerProxy::INTERFACE]).unwrap();
    println!("(opened in {:.1?})", start.elapsed());
    let method = guarded_methods()[0];
    for line in io::stdin().lines().map(Result::unwrap) {
        let words: Vec<_> = line.split(' ').collect();
        let (session, scope) = (policy.session(words[0]), words[1].parse().unwrap());
        while session.check_in(method, &scope).is_ok() != (words[2] == "true") {
            thread::sleep(Duration::from_micros(500));
        }
        println!();
    }
}
