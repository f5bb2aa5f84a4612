use std::{error, fmt, io};

use super::Method;

/// A refused call. It never allocates.
///
/// It prints as ``permission denied: Wallet::credit needs `update` ``, followed in brackets by
/// the reason if one was given with [`with_reason`](Self::with_reason).
#[derive(Clone, PartialEq, Eq)]
pub struct PermissionError {
    method: &'static Method,
    reason: Option<&'static str>,
    is_unavailable: bool,
}

impl PermissionError {
    /// A refusal of `method` because its permission is not granted.
    #[inline]
    #[must_use]
    pub const fn new(method: &'static Method) -> Self {
        Self {
            method,
            reason: None,
            is_unavailable: false,
        }
    }

    /// A refusal of `method` because the guard cannot answer now, as when its database is down.
    /// [`is_unavailable`](Self::is_unavailable) is true of it, whatever reason it is then given.
    #[inline]
    #[must_use]
    pub const fn unavailable(method: &'static Method) -> Self {
        Self {
            method,
            reason: Some("the guard is unavailable"),
            is_unavailable: true,
        }
    }

    /// Says why, for the caller and the audit trail.
    #[inline]
    #[must_use]
    pub const fn with_reason(mut self, reason: &'static str) -> Self {
        self.reason = Some(reason);
        self
    }

    /// The method that was refused.
    #[must_use]
    pub const fn method(&self) -> &'static Method {
        self.method
    }

    /// Why it was refused.
    #[inline]
    #[must_use]
    pub fn reason(&self) -> &'static str {
        self.reason.unwrap_or("not granted")
    }

    /// Whether the call was refused only because the guard could not answer: its policy is past its
    /// `max_staleness`, or it said [`unavailable`](Self::unavailable). A service answers that with
    /// 503, and any other refusal with 403.
    #[must_use]
    pub const fn is_unavailable(&self) -> bool {
        self.is_unavailable
    }

    #[inline]
    pub(crate) fn unless(granted: bool, method: &'static Method) -> Result<(), Self> {
        if granted {
            Ok(())
        } else {
            Err(Self::new(method))
        }
    }
}

impl fmt::Display for PermissionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "permission denied: {}", self.method)?;
        if let Some(permission) = self.method.permission() {
            write!(f, " needs `{permission}`")?;
        }
        if let Some(reason) = self.reason {
            write!(f, " ({reason})")?;
        }
        Ok(())
    }
}

#[expect(clippy::missing_fields_in_debug, reason = "the reason tells it")]
impl fmt::Debug for PermissionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PermissionError")
            .field("method", &format_args!("{}", self.method))
            .field("permission", &self.method.permission())
            .field("reason", &self.reason())
            .finish()
    }
}

impl error::Error for PermissionError {}

/// Gives an error of kind [`io::ErrorKind::PermissionDenied`] that wraps the refusal.
impl From<PermissionError> for io::Error {
    fn from(error: PermissionError) -> Self {
        Self::new(io::ErrorKind::PermissionDenied, error)
    }
}
