//! The one error type: what went wrong, and what to do about it.

use std::fmt;

/// A failure, explained in the user's terms.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    help: Option<String>,
    cause: Cause,
}

/// What callers tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Interrupt,
    Shortage,
    Other,
}

/// A value, or the reason why there is none.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, cause: Cause::Other }
    }

    pub(crate) fn interrupted() -> Self {
        Self { cause: Cause::Interrupt, ..Self::new("interrupted") }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Says where the failure happened: `"{place}: {message}"`.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn is_interrupt(&self) -> bool {
        self.cause == Cause::Interrupt
    }

    /// Marks it as a lack of memory, which a leaner method may get around.
    pub(crate) fn for_shortage(self) -> Self {
        Self { cause: Cause::Shortage, ..self }
    }

    pub(crate) fn is_shortage(&self) -> bool {
        self.cause == Cause::Shortage
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it, when there is advice to give.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for Error {}

/// `error!("why {}", a; "what to do {}", b)`, where the part after `;` is optional.
macro_rules! error {
    ($message:literal $(, $argument:expr)* $(; $help:literal $(, $help_argument:expr)*)? $(,)?) => {
        $crate::base::Error::new(format!($message $(, $argument)*))
            $(.with_help(format!($help $(, $help_argument)*)))?
    };
}

/// Returns an [`error!`].
macro_rules! bail {
    ($($text:tt)*) => { return Err($crate::base::error!($($text)*).into()) };
}

/// Returns an [`error!`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($text:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            $crate::base::bail!($($text)*);
        }
    };
}

pub(crate) use {bail, ensure, error};
