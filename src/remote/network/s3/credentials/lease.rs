//! Keys that a source has given, and when to ask for new ones.

use jiff::{SignedDuration, Timestamp};
use rusty_s3::Credentials;
use serde_json::Value;

use crate::remote::network::http::Failure;

/// Keys are renewed this long before they expire, or half way through their life if that is later.
const MARGIN: SignedDuration = SignedDuration::from_mins(4);
/// A source is not asked again sooner than this, even if it gives keys that have expired.
const LEAST_LIFE: SignedDuration = SignedDuration::from_secs(1);

#[derive(Clone)]
pub struct Lease {
    pub keys: Credentials,
    /// The store refused these keys, and the source gave the same again.
    pub was_given_again: bool,
    expires: Option<Timestamp>,
    given: Timestamp,
}

impl Lease {
    /// From the fields of a source's reply. Every source gives them the same names.
    pub fn of(field: impl Fn(&str) -> Option<String>) -> Result<Self, Failure> {
        let needed = |name| {
            let value = field(name).filter(|value| !value.is_empty());
            value.ok_or_else(|| Failure::lasting(format!("its reply has no {name}")))
        };
        let token = field("SessionToken").or_else(|| field("Token")).unwrap_or_default();
        Ok(Self {
            keys: Credentials::new_with_token(
                needed("AccessKeyId")?,
                needed("SecretAccessKey")?,
                token,
            ),
            was_given_again: false,
            // Without a date that can be read, they are renewed when the store says that they have expired.
            expires: field("Expiration").and_then(|date| date.parse().ok()),
            given: Timestamp::now(),
        })
    }

    pub fn of_json(reply: &Value) -> Result<Self, Failure> {
        Self::of(|name| Some(reply.get(name)?.as_str()?.to_owned()))
    }

    pub fn in_place_of(self, refused: &Credentials) -> Self {
        Self { was_given_again: self.keys == *refused, ..self }
    }

    pub fn is_due(&self) -> bool {
        self.is_due_at(Timestamp::now())
    }

    fn is_due_at(&self, now: Timestamp) -> bool {
        self.expires.is_some_and(|expires| {
            let life = self.given.duration_until(expires);
            self.given.duration_until(now) >= (life - MARGIN).max(life / 2).max(LEAST_LIFE)
        })
    }

    /// The same as if it had been given just now, unless it has expired.
    pub fn prolonged(self) -> Option<Self> {
        let given = Timestamp::now();
        self.expires.is_none_or(|expires| given < expires).then_some(Self { given, ..self })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_renewed_before_they_expire_and_not_for_each_request() {
        let lease = Lease::of(|_| Some("made up".to_owned())).unwrap();
        let after = |seconds| lease.given + SignedDuration::from_secs(seconds);
        for (life, due) in [(3600, 3360), (60, 30), (-60, 1)] {
            let lease = Lease { expires: Some(after(life)), ..lease.clone() };
            assert!(!lease.is_due_at(after(due - 1)) && lease.is_due_at(after(due)), "{life}");
        }
        assert!(!lease.is_due_at(after(1 << 30)));
    }
}
