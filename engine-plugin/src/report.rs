//! Tells the game, and its log, about bad input.

use std::fmt;

use bevy_ecs::{prelude::*, system::SystemParam};
use interaural::Error;

/// Something was refused. Each problem is sent once, and is also logged; everything else plays on.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InterauralError {
    /// The entity at fault, if it was one.
    pub entity: Option<Entity>,
    /// Names the entity, file or setting, and the cause.
    pub error: Error,
}

impl fmt::Display for InterauralError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.error.fmt(formatter)
    }
}

impl std::error::Error for InterauralError {}

#[derive(SystemParam)]
pub(crate) struct Reporter<'w, 's> {
    messages: MessageWriter<'w, InterauralError>,
    names: Query<'w, 's, &'static Name>,
}

impl Reporter<'_, '_> {
    pub fn general(&mut self, error: Error) {
        self.send(None, error);
    }

    pub fn about(&mut self, entity: Entity, error: Error) {
        let subject = match self.names.get(entity) {
            Ok(name) => format!("entity {entity} \"{name}\""),
            Err(_) => format!("entity {entity}"),
        };
        self.send(Some(entity), error.within(subject));
    }

    fn send(&mut self, entity: Option<Entity>, error: Error) {
        bevy_log::error!("{error}");
        self.messages.write(InterauralError { entity, error });
    }
}

/// The subjects already complained of, so that a value that is wrong in every frame is reported once.
#[derive(Default)]
pub(crate) struct Complaints(Vec<String>);

impl Complaints {
    /// Passes on an error whose subject is new.
    pub fn first<T>(&mut self, result: Result<T, Error>) -> Option<Error> {
        let error = result.err()?;
        if self.0.iter().any(|subject| subject == error.subject()) {
            return None;
        }
        self.0.push(error.subject().to_owned());
        Some(error)
    }
}
