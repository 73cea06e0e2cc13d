//! The warnings and errors that have been logged, on any thread.

use std::fmt::Debug;
use std::sync::{Mutex, Once};

use bevy::log::Level;
use bevy::log::tracing::field::Field;
use bevy::log::tracing::{Event, Subscriber, subscriber};
use bevy::log::tracing_subscriber::layer::{Context, SubscriberExt};
use bevy::log::tracing_subscriber::{Layer, Registry};

static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// All tests share one log. So a test gives its file or its joint a name that no other uses.
pub(crate) struct Log(());

impl Log {
    pub(crate) fn start() -> Self {
        static START: Once = Once::new();
        START.call_once(|| {
            subscriber::set_global_default(Registry::default().with(Record)).unwrap();
        });
        Self(())
    }

    /// The lines that contain a text. Each starts with its level.
    pub(crate) fn about(&self, text: &str) -> Vec<String> {
        let mut lines = LINES.lock().unwrap().clone();
        lines.retain(|line| line.contains(text));
        lines
    }

    #[track_caller]
    pub(crate) fn assert_silent(&self, about: &str) {
        assert_eq!(self.about(about), [""; 0]);
    }

    #[track_caller]
    pub(crate) fn assert_once(&self, about: &str, phrases: &[&str]) {
        let lines = self.about(about);
        assert_eq!(lines.len(), 1, "{lines:?}");
        for phrase in phrases {
            assert!(lines[0].contains(phrase), "{lines:?}");
        }
    }
}

struct Record;

impl<S: Subscriber> Layer<S> for Record {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let level = *event.metadata().level();
        if level <= Level::WARN {
            let mut line = level.to_string();
            event.record(&mut |_: &Field, value: &dyn Debug| line += &format!(" {value:?}"));
            LINES.lock().unwrap().push(line);
        }
    }
}
