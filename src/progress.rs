//! How a long computation tells its caller how far it is.

use std::fmt;
use std::sync::Arc;

/// A listener for the share of a computation that is done. The default ignores it.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<dyn Fn(f64) + Send + Sync>>);

impl Progress {
    /// Calls `listener`, from any thread, with shares between 0 and 1.
    pub fn new(listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    pub(crate) fn report(&self, share: f64) {
        if let Some(listener) = &self.0 {
            listener(share.clamp(0.0, 1.0));
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}
