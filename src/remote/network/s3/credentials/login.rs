//! Chooses where credentials come from, in the order in which the AWS CLI looks.
//!
//! The first source that is configured is the only one. If it is incomplete or fails, that is an
//! error, since the next would sign as someone else.

use rusty_s3::Credentials;
use url::Url;

use super::lease::Lease;
use super::metadata::Service;
use super::program::KeyProgram;
use super::web_identity::WebIdentity;
use crate::remote::network::environment::Variables;
use crate::remote::network::http::{Client, Failure};
use crate::remote::network::s3::ini::IniSection;
use crate::remote::network::s3::profile::{Profile, expand_home, value};
use crate::remote::network::s3::settings::{amazons_endpoint, configured_endpoint, web_url};

/// What a container's relative URI is relative to, as Amazon ECS defines it.
const CONTAINER_SERVICE: &str = "http://169.254.170.2";

pub enum Login {
    Anonymous,
    Keys(Credentials),
    Leased(KeySource),
}

pub enum KeySource {
    Program(KeyProgram),
    WebIdentity(WebIdentity),
    Metadata(Service),
}

impl KeySource {
    pub fn ask(&self, client: &Client) -> Result<Lease, Failure> {
        match self {
            Self::Program(program) => program.ask().map_err(|it| it.while_doing(&program.doing())),
            Self::WebIdentity(identity) => (client.backoff().run(|| identity.ask(client)))
                .map_err(|it| it.while_doing("exchanging the web identity token at STS")),
            Self::Metadata(service) => (client.backoff().run(|| service.ask(client)))
                .map_err(|it| it.while_doing("asking the metadata service for credentials")),
        }
    }
}

impl Login {
    /// Sends nothing and runs nothing.
    pub fn choose(
        variable: Variables<'_>,
        profile: &Profile,
        region: &str,
    ) -> Result<Self, Failure> {
        let steps: [fn(&LoginSettings<'_>) -> Choice; 11] = [
            |it| keys(it.variable, "the environment"),
            |it| Ok(it.role()),
            |it| it.web_identity(),
            |it| Ok(it.through_cli("sso_account_id").or_else(|| it.through_cli("sso_role_name"))),
            |it| keys_in(&it.profile.in_credentials, "the credentials file"),
            |it| Ok(it.through_cli("login_session")),
            |it| it.process(),
            |it| keys_in(&it.profile.in_config, "the config file"),
            |it| it.unfinished_profile(),
            |it| it.container(),
            |it| it.instance(),
        ];
        let places = LoginSettings { variable, profile, region };
        steps.iter().find_map(|step| step(&places).transpose()).unwrap_or(Ok(Self::Anonymous))
    }
}

/// `None` if this source is not configured.
type Choice = Result<Option<Login>, Failure>;

/// Keys and their token are taken from one `place`, and never pieced together from two.
fn keys(variable: Variables<'_>, place: &str) -> Choice {
    const NAMES: [&str; 2] = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"];
    let token = variable("AWS_SESSION_TOKEN").or_else(|| variable("AWS_SECURITY_TOKEN"));
    match NAMES.map(variable) {
        [Some(key), Some(secret)] => Ok(Some(Login::Keys(Credentials::new_with_token(
            key,
            secret,
            token.unwrap_or_default(),
        )))),
        [None, None] => Ok(None),
        _ => {
            Err(Failure::lasting(format!("only one of {} is set in {place}", NAMES.join(" and "))))
        }
    }
}

fn keys_in(section: &IniSection, place: &str) -> Choice {
    keys(&|name| value(section, &name.to_ascii_lowercase()), place)
}

struct LoginSettings<'a> {
    variable: Variables<'a>,
    profile: &'a Profile,
    region: &'a str,
}

impl LoginSettings<'_> {
    /// The variable `AWS_KEY`, or else the profile's `key`.
    fn setting(&self, key: &str) -> Option<String> {
        (self.variable)(&format!("AWS_{}", key.to_ascii_uppercase()))
            .or_else(|| self.profile.get(key))
    }

    fn through_cli(&self, setting: &'static str) -> Option<Login> {
        let program = KeyProgram::Cli { profile: self.profile.name.clone(), setting };
        self.profile.get(setting).map(|_| Login::Leased(KeySource::Program(program)))
    }

    fn role(&self) -> Option<Login> {
        self.through_cli("role_arn")
            .filter(|_| self.profile.get("web_identity_token_file").is_none())
    }

    fn web_identity(&self) -> Choice {
        let Some(token_file) = self.setting("web_identity_token_file") else { return Ok(None) };
        let role = self.setting("role_arn").ok_or_else(|| {
            Failure::lasting("a web identity token needs a role; set AWS_ROLE_ARN, or role_arn")
        })?;
        let sts = configured_endpoint("sts", self.variable, self.profile)?;
        Ok(Some(Login::Leased(KeySource::WebIdentity(WebIdentity {
            sts: sts.map_or_else(|| amazons_endpoint("sts", self.region), Ok)?,
            role,
            session_name: self.setting("role_session_name").unwrap_or_else(|| "vgrep".to_owned()),
            token_file: expand_home(&token_file, self.variable),
        }))))
    }

    fn process(&self) -> Choice {
        let Some(line) = self.profile.get("credential_process") else { return Ok(None) };
        let mut words = shlex::split(&line).unwrap_or_default().into_iter();
        let path = words.next().ok_or_else(|| {
            Failure::lasting("the profile's credential_process is no command; check its quotes")
        })?;
        let path = expand_home(&path, self.variable);
        Ok(Some(Login::Leased(KeySource::Program(KeyProgram::Process {
            path,
            arguments: words.collect(),
        }))))
    }

    /// Refuses a profile that has a part of the settings for a role or for single sign-on, but not
    /// the rest.
    fn unfinished_profile(&self) -> Choice {
        const SIGN_ON: &str = "sso_account_id and sso_role_name";
        let needs =
            [("sso_session", SIGN_ON), ("sso_start_url", SIGN_ON), ("source_profile", "role_arn")];
        match needs.into_iter().find(|(setting, _)| self.profile.get(setting).is_some()) {
            Some((setting, needed)) => Err(Failure::lasting(format!(
                "profile '{}' has {setting}, which needs {needed} beside it",
                self.profile.name
            ))),
            None => Ok(None),
        }
    }

    fn container(&self) -> Choice {
        const RELATIVE: &str = "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI";
        const FULL: &str = "AWS_CONTAINER_CREDENTIALS_FULL_URI";
        let variable = self.variable;
        let url: Url = match (variable(RELATIVE), variable(FULL)) {
            (Some(path), _) if path.starts_with('/') => {
                web_url(&format!("{CONTAINER_SERVICE}{path}"), RELATIVE)?
            }
            // Anything else could change the host.
            (Some(_), _) => return Err(Failure::lasting(format!("{RELATIVE} must start with /"))),
            (None, Some(url)) => web_url(&url, FULL)?,
            (None, None) => return Ok(None),
        };
        let token = variable("AWS_CONTAINER_AUTHORIZATION_TOKEN");
        let token_file = variable("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE").map(Into::into);
        Ok(Some(Login::Leased(KeySource::Metadata(Service::Container { url, token, token_file }))))
    }

    /// Its address is never assumed: off EC2, whatever answers there is not Amazon's service.
    fn instance(&self) -> Choice {
        let disabled = (self.variable)("AWS_EC2_METADATA_DISABLED").unwrap_or_default();
        match self.setting("ec2_metadata_service_endpoint") {
            Some(url) if !disabled.eq_ignore_ascii_case("true") => {
                let url = web_url(&url, "AWS_EC2_METADATA_SERVICE_ENDPOINT")?;
                Ok(Some(Login::Leased(KeySource::Metadata(Service::Instance(url)))))
            }
            _ => Ok(None),
        }
    }
}

#[cfg(test)]
mod tests;
