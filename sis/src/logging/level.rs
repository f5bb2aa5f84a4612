use std::fmt;
use std::str::FromStr;

use tracing::level_filters::LevelFilter;

use super::{Error, hint};

/// A level as the JDK numbers them: the more severe, the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(i32);

/// The JDK's names come first, and so are the ones printed.
const NAMES: [(&str, Level); 13] = [
    ("SEVERE", Level::SEVERE),
    ("WARNING", Level::WARNING),
    ("INFO", Level::INFO),
    ("FINE", Level::FINE),
    ("FINEST", Level::FINEST),
    ("CONFIG", Level::CONFIG),
    ("FINER", Level::FINER),
    ("OFF", Level::OFF),
    ("ALL", Level::ALL),
    ("ERROR", Level::SEVERE),
    ("WARN", Level::WARNING),
    ("DEBUG", Level::FINE),
    ("TRACE", Level::FINEST),
];

impl Level {
    /// tracing's ERROR.
    pub const SEVERE: Self = Self(1000);
    /// tracing's WARN.
    pub const WARNING: Self = Self(900);
    /// tracing's INFO.
    pub const INFO: Self = Self(800);
    /// As a threshold, the same as `INFO`: no record has it.
    pub const CONFIG: Self = Self(700);
    /// tracing's DEBUG.
    pub const FINE: Self = Self(500);
    /// As a threshold, the same as `FINE`: no record has it.
    pub const FINER: Self = Self(400);
    /// tracing's TRACE.
    pub const FINEST: Self = Self(300);
    /// Lets no record through.
    pub const OFF: Self = Self(i32::MAX);
    /// Lets every record through.
    pub const ALL: Self = Self(i32::MIN);

    /// The error says what is wrong and names the nearest level.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let mut names = NAMES.into_iter();
        let named =
            names.find_map(|(name, level)| name.eq_ignore_ascii_case(text).then_some(level));
        let level = named.or_else(|| text.parse().ok().map(Self));
        level.ok_or_else(|| {
            let nearest = hint(text, &NAMES.map(|(name, _)| name));
            format!("unknown level `{text}`{nearest}")
        })
    }

    /// Every level that a record can have has a name.
    pub(super) fn name(self) -> &'static str {
        let named = NAMES.iter().find(|(_, level)| *level == self);
        named.map_or("", |(name, _)| name)
    }

    /// From 0 to 4 for the levels that a record can have.
    pub(super) fn index(self) -> usize {
        NAMES[..4].partition_point(|(_, level)| *level > self)
    }

    /// Lets through the events at this level and above.
    pub(super) fn as_filter(self) -> LevelFilter {
        match self {
            level if level <= Self::FINEST => LevelFilter::TRACE,
            level if level <= Self::FINE => LevelFilter::DEBUG,
            level if level <= Self::INFO => LevelFilter::INFO,
            level if level <= Self::WARNING => LevelFilter::WARN,
            level if level <= Self::SEVERE => LevelFilter::ERROR,
            _ => LevelFilter::OFF,
        }
    }
}

/// Reads a level as the properties file does.
impl FromStr for Level {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text.trim()).map_err(Error::new)
    }
}

impl From<tracing::Level> for Level {
    fn from(level: tracing::Level) -> Self {
        match level {
            tracing::Level::ERROR => Self::SEVERE,
            tracing::Level::WARN => Self::WARNING,
            tracing::Level::INFO => Self::INFO,
            tracing::Level::DEBUG => Self::FINE,
            tracing::Level::TRACE => Self::FINEST,
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            "" => self.0.fmt(f),
            name => f.pad(name),
        }
    }
}

impl fmt::Debug for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
