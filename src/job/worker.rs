use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::feedback::{Cancelled, Progress};

/// A job younger than this is left to finish, so that results keep coming while a station is dragged.
const GRACE: Duration = Duration::from_millis(250);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    /// A new job replaces those that wait, and cancels one that has run for long.
    NewestWins,
    InOrder,
}

#[derive(Debug)]
pub enum Ended<T> {
    Done(T),
    Cancelled,
    /// With the panic's message.
    Panicked(String),
}

type Job<T> = Box<dyn FnOnce(&Progress) -> Result<T, Cancelled> + Send>;

struct Queue<T> {
    waiting: VecDeque<Job<T>>,
    running: Option<(Progress, Instant)>,
    ended: VecDeque<Ended<T>>,
    is_closed: bool,
}

struct Shared<T> {
    queue: Mutex<Queue<T>>,
    changed: Condvar,
    wake: Box<dyn Fn() + Send + Sync>,
}

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, Queue<T>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A background thread with a queue of jobs.
pub struct Worker<T> {
    shared: Arc<Shared<T>>,
    policy: Policy,
}

impl<T: Send + 'static> Worker<T> {
    /// `wake` is called on the worker's thread whenever a job has a result.
    pub fn new(policy: Policy, wake: impl Fn() + Send + Sync + 'static) -> Self {
        let queue = Queue { waiting: VecDeque::new(), running: None, ended: VecDeque::new(), is_closed: false };
        let shared = Arc::new(Shared { queue: Mutex::new(queue), changed: Condvar::new(), wake: Box::new(wake) });
        let own = Arc::clone(&shared);
        std::thread::spawn(move || {
            while let Some((job, progress)) = next_job(&own) {
                let ended = match catch_unwind(AssertUnwindSafe(|| job(&progress))) {
                    Ok(Ok(result)) => Ended::Done(result),
                    Ok(Err(Cancelled)) => Ended::Cancelled,
                    Err(panic) => {
                        let text = panic
                            .downcast_ref::<String>()
                            .map(String::as_str)
                            .or(panic.downcast_ref::<&str>().copied());
                        Ended::Panicked(text.unwrap_or("no reason given").to_owned())
                    }
                };
                let mut queue = own.lock();
                queue.running = None;
                queue.ended.push_back(ended);
                drop(queue);
                own.changed.notify_all();
                (own.wake)();
            }
        });
        Self { shared, policy }
    }

    pub fn submit(&self, job: impl FnOnce(&Progress) -> Result<T, Cancelled> + Send + 'static) {
        let mut queue = self.shared.lock();
        if self.policy == Policy::NewestWins {
            queue.waiting.clear();
            queue
                .running
                .iter()
                .filter(|(_, started)| started.elapsed() > GRACE)
                .for_each(|(progress, _)| progress.cancel());
        }
        queue.waiting.push_back(Box::new(job));
        self.shared.changed.notify_all();
    }

    /// What a job can call to hand in a result before its last.
    pub fn early_results(&self) -> impl Fn(T) + Send + use<T> {
        let shared = Arc::clone(&self.shared);
        move |result| {
            shared.lock().ended.push_back(Ended::Done(result));
            (shared.wake)();
        }
    }

    /// Jobs that wait in order still run: one may be a save.
    pub fn cancel(&self) {
        let mut queue = self.shared.lock();
        if self.policy == Policy::NewestWins {
            queue.waiting.clear();
        }
        queue.running.iter().for_each(|(progress, _)| progress.cancel());
    }

    /// Waits for every job. Only for a program that is about to end.
    pub fn finish(&self) {
        drop(
            self.shared
                .changed
                .wait_while(self.shared.lock(), |queue| queue.running.is_some() || !queue.waiting.is_empty()),
        );
    }

    pub fn take_ended(&self) -> Option<Ended<T>> {
        self.shared.lock().ended.pop_front()
    }

    /// True until every job has ended and been taken.
    pub fn is_busy(&self) -> bool {
        let queue = self.shared.lock();
        queue.running.is_some() || !queue.waiting.is_empty() || !queue.ended.is_empty()
    }

    /// The running job's stage, the share that is done, and its age. One that was cancelled with none to follow has no
    /// stage, though a very large one may need a moment to stop.
    pub fn stage(&self) -> Option<(&'static str, f32, Duration)> {
        let queue = self.shared.lock();
        let is_wanted = |(progress, _): &(Progress, _)| progress.check().is_ok() || !queue.waiting.is_empty();
        let (progress, started) = queue.running.clone().filter(is_wanted)?;
        let (stage, done) = progress.stage();
        Some((stage, done, started.elapsed()))
    }
}

fn next_job<T>(shared: &Shared<T>) -> Option<(Job<T>, Progress)> {
    let is_idle = |queue: &mut Queue<T>| queue.waiting.is_empty() && !queue.is_closed;
    let mut queue = shared.changed.wait_while(shared.lock(), is_idle).unwrap_or_else(PoisonError::into_inner);
    let (job, progress) = (queue.waiting.pop_front()?, Progress::default());
    queue.running = Some((progress.clone(), Instant::now()));
    Some((job, progress))
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        let mut queue = self.shared.lock();
        queue.is_closed = true;
        queue.running.iter().for_each(|(progress, _)| progress.cancel());
        self.shared.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;

    #[test]
    fn the_newest_job_wins_and_a_cancelled_or_panicking_one_does_no_harm() {
        let (wake, woken) = channel();
        let worker = Worker::new(Policy::NewestWins, move || _ = wake.send(()));
        let next = || woken.recv().ok().and_then(|()| worker.take_ended()).unwrap();

        let (start, started) = channel();
        let (release, released) = channel::<()>();
        worker.submit(move |_| Ok(start.send(()).map(|()| released.recv()).map_or(0, |_| 1)));
        started.recv().unwrap();
        worker.submit(|_| Ok(2));
        worker.submit(|_| Ok(3));
        release.send(()).unwrap();
        assert!(matches!([next(), next()], [Ended::Done(1), Ended::Done(3)]));

        worker.submit(|_| panic!("broken"));
        assert!(matches!(next(), Ended::Panicked(message) if message == "broken"));

        let (start, started) = channel();
        worker.submit(move |progress| {
            start.send(()).unwrap();
            loop {
                progress.check()?;
            }
        });
        started.recv().unwrap();
        worker.cancel();
        assert!(matches!(next(), Ended::Cancelled));
        assert!(!worker.is_busy());
    }
}
