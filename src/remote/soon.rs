//! Work that waits on a network, and so is started before its result is needed.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use super::ahead::ahead;

/// A result that is worked out on a thread of its own once it is started, or else by whoever waits
/// for it.
pub struct Soon<T> {
    /// Locked for as long as the work takes.
    state: Arc<Mutex<State<T>>>,
    is_started: bool,
}

struct State<T> {
    work: Option<Box<dyn FnOnce() -> T + Send>>,
    result: Option<T>,
}

impl<T: Send + 'static> Soon<T> {
    pub fn new(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let state = State { work: Some(Box::new(work)), result: None };
        Self { state: Arc::new(Mutex::new(state)), is_started: false }
    }

    pub fn start(&mut self) {
        if !std::mem::replace(&mut self.is_started, true) {
            let state = Arc::clone(&self.state);
            // If no thread can be had, the work is left for `wait`.
            _ = thread::Builder::new().spawn(move || {
                state.lock().unwrap_or_else(PoisonError::into_inner).work();
            });
        }
    }

    pub fn wait(self) -> T {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.work();
        state.result.take().expect("the work did not panic")
    }
}

impl<T> State<T> {
    fn work(&mut self) {
        if let Some(work) = self.work.take() {
            self.result = Some(work());
        }
    }
}

/// The results of `work` on each of `items`, in order. Many are worked out at once.
pub fn overlapped<T: Send + 'static, U: Send + 'static>(
    items: impl Iterator<Item = T>,
    work: impl Fn(T) -> U + Clone + Send + 'static,
) -> impl Iterator<Item = U> {
    let planned = items.map(move |item| {
        let work = work.clone();
        Soon::new(move || work(item))
    });
    let start = |soon: &mut Soon<U>| {
        soon.start();
        true
    };
    ahead(planned, start).map(Soon::wait)
}
