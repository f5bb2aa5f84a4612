//! Times contenders in turns, so that a change in the machine's load falls on all of them.

use std::time::{Duration, Instant};

const ROUNDS: usize = 31;
const ROUND: Duration = Duration::from_millis(10);

/// Does its work the given number of times, and says how long that took.
pub type Contender<'a> = Box<dyn FnMut(u32) -> Duration + 'a>;

/// `work` is given the number of the repetition.
pub fn repeating<'a>(mut work: impl FnMut(usize) + 'a) -> Contender<'a> {
    Box::new(move |times| {
        let start = Instant::now();
        (0..times as usize).for_each(&mut work);
        start.elapsed()
    })
}

/// Each contender's median, in nanoseconds a repetition.
pub fn race<const N: usize>(mut contenders: [Contender<'_>; N]) -> [f64; N] {
    let times = contenders.each_mut().map(|contender| {
        (7..31)
            .map(|power| 1 << power)
            .find(|times| contender(*times) >= ROUND)
            .expect("work that takes time")
    });
    let mut samples = [(); N].map(|()| Vec::new());
    for _ in 0..ROUNDS {
        for ((contender, times), samples) in contenders.iter_mut().zip(times).zip(&mut samples) {
            samples.push(contender(times).as_secs_f64() * 1e9 / f64::from(times));
        }
    }
    samples.map(median)
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// Each contender's median, where `round` times them all once.
pub fn medians<const N: usize>(rounds: usize, round: impl Fn() -> [f64; N]) -> [f64; N] {
    let samples: Vec<_> = (0..rounds).map(|_| round()).collect();
    std::array::from_fn(|who| median(samples.iter().map(|times| times[who]).collect()))
}

/// In milliseconds.
pub fn timed(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}
