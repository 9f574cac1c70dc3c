//! The endpoint, region and credentials, from the usual variables and the profile files.

use std::collections::HashMap;
use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use rusty_s3::{Credentials, UrlStyle};
use url::Url;

use super::metadata::Service;
use crate::remote::network::environment::Variables;
use crate::remote::network::http::Failure;

const DEFAULT_REGION: &str = "us-east-1";
/// Settings by which a profile gets credentials from a program or from another host.
const INDIRECT_LOGINS: [&str; 4] =
    ["role_arn", "sso_session", "sso_start_url", "credential_process"];

type Profile = HashMap<String, String>;

pub struct Settings {
    /// Without one, requests go to Amazon.
    endpoint: Option<Url>,
    /// Whether the bucket goes in the host's name or in the path, if the profile says.
    style: Option<UrlStyle>,
    pub region: String,
    pub login: Login,
    pub authorities: Option<PathBuf>,
}

pub enum Login {
    Anonymous,
    Keys(Credentials),
    Service(Service),
}

impl Settings {
    pub fn read(variable: Variables<'_>) -> Result<Self, Failure> {
        let profile = profile(variable)?;
        let setting = |variables: &[&str], key: &str| {
            variables.iter().find_map(|name| variable(name)).or_else(|| profile.get(key).cloned())
        };
        let region = setting(&["AWS_REGION", "AWS_DEFAULT_REGION"], "region");
        let region = region.unwrap_or_else(|| DEFAULT_REGION.to_owned());
        if !is_region(&region) {
            return Err(Failure::lasting("the region is malformed; set AWS_REGION like eu-west-1"));
        }
        let endpoint = setting(&["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"], "endpoint_url");
        Ok(Self {
            endpoint: endpoint.map(|url| web_url(&url, "AWS_ENDPOINT_URL")).transpose()?,
            style: match profile.get("addressing_style").map(String::as_str) {
                Some("path") => Some(UrlStyle::Path),
                Some("virtual") => Some(UrlStyle::VirtualHost),
                _ => None,
            },
            region,
            login: login(variable, &profile)?,
            authorities: setting(&["AWS_CA_BUNDLE"], "ca_bundle").map(PathBuf::from),
        })
    }

    pub fn bucket(&self, name: &str, region: &str) -> Result<rusty_s3::Bucket, Failure> {
        let domain = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        let endpoint = match &self.endpoint {
            Some(endpoint) => endpoint.clone(),
            None => web_url(&format!("https://s3.{region}.{domain}"), "AWS_REGION")?,
        };
        // Amazon's certificates cover one more label, and so no name with a dot.
        let is_label = name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'));
        let usual = if self.endpoint.is_none() && is_label {
            UrlStyle::VirtualHost
        } else {
            UrlStyle::Path
        };
        rusty_s3::Bucket::new(
            endpoint,
            self.style.unwrap_or(usual),
            name.to_owned(),
            region.to_owned(),
        )
        .map_err(|cause| {
            Failure::lasting(format!("the endpoint cannot serve this bucket: {cause}"))
        })
    }
}

/// A region goes into a host's name, where it must not be able to name another host.
pub fn is_region(text: &str) -> bool {
    !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

fn web_url(text: &str, setting: &str) -> Result<Url, Failure> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| {
        Failure::lasting(format!("{setting} must be a URL, like https://example.com:9000"))
    })
}

fn login(variable: Variables<'_>, profile: &Profile) -> Result<Login, Failure> {
    const NAMES: [&str; 3] = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
    let in_profile = NAMES.map(|name| profile.get(&name.to_ascii_lowercase()).cloned());
    for keys in [NAMES.map(variable), in_profile] {
        match keys {
            [Some(key), Some(secret), token] => {
                let token = token.unwrap_or_default();
                return Ok(Login::Keys(Credentials::new_with_token(key, secret, token)));
            }
            [None, None, _] => {}
            _ => {
                return Err(Failure::lasting(format!(
                    "only one of {} and {} is set",
                    NAMES[0], NAMES[1]
                )));
            }
        }
    }
    if let Some(setting) = INDIRECT_LOGINS.iter().find(|setting| profile.contains_key(**setting)) {
        return Err(Failure::lasting(format!(
            "the profile has {setting}, which is not supported; get its keys with \
             eval \"$(aws configure export-credentials --format env)\""
        )));
    }
    let address = |name: &str| variable(name).map(|url| web_url(&url, name)).transpose();
    if let Some(url) = address("AWS_CONTAINER_CREDENTIALS_FULL_URI")? {
        let token = variable("AWS_CONTAINER_AUTHORIZATION_TOKEN");
        let token_file = variable("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE");
        return Ok(Login::Service(Service::Container { url, token, token_file }));
    }
    let is_disabled =
        variable("AWS_EC2_METADATA_DISABLED").is_some_and(|it| it.eq_ignore_ascii_case("true"));
    Ok(match address("AWS_EC2_METADATA_SERVICE_ENDPOINT")? {
        Some(url) if !is_disabled => Login::Service(Service::Instance(url)),
        _ => Login::Anonymous,
    })
}

/// The chosen profile's settings. Those in the credentials file outrank those in the other.
fn profile(variable: Variables<'_>) -> Result<Profile, Failure> {
    let chosen = variable("AWS_PROFILE").or_else(|| variable("AWS_DEFAULT_PROFILE"));
    let name = chosen.as_deref().unwrap_or("default");
    let read = |setting: &str, usual: &str| {
        let path =
            variable(setting).or_else(|| Some(format!("{}/.aws/{usual}", variable("HOME")?)));
        let Some(path) = path else { return Ok(String::new()) };
        match fs::read_to_string(&path) {
            Err(cause)
                if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(String::new())
            }
            read => read.map_err(|cause| Failure::lasting(format!("{path}: {cause}"))),
        }
    };
    let config = read("AWS_CONFIG_FILE", "config")?;
    let credentials = read("AWS_SHARED_CREDENTIALS_FILE", "credentials")?;
    let mut sections = vec![
        section(&config, &["default"]).filter(|_| name == "default"),
        section(&config, &["profile", name]),
        section(&credentials, &[name]),
    ];
    if chosen.is_some() && name != "default" && sections.iter().all(Option::is_none) {
        return Err(Failure::lasting(format!("the profile files have no profile '{name}'")));
    }
    let services = sections.iter().flatten().find_map(|it| it.get("services")).cloned();
    sections.push(services.and_then(|services| section(&config, &["services", &services])));
    Ok(sections.into_iter().flatten().flatten().collect())
}

/// The settings under the heading of these words. Of nested ones, only those for `s3` are taken.
fn section(text: &str, words: &[&str]) -> Option<Profile> {
    let (mut found, mut is_inside, mut nested_in) = (None, false, None);
    for line in text.lines().filter(|line| !line.trim_start().starts_with(['#', ';'])) {
        if let Some((heading, _)) = line.trim().strip_prefix('[').and_then(|it| it.split_once(']'))
        {
            is_inside = heading
                .replace('"', "")
                .split_whitespace()
                .eq(words.iter().flat_map(|it| it.split_whitespace()));
            nested_in = None;
            if is_inside {
                found.get_or_insert_with(Profile::new);
            }
        } else if let (true, Some(profile), Some((key, value))) =
            (is_inside, &mut found, line.split_once('='))
        {
            let is_nested = key.starts_with([' ', '\t']) && nested_in.is_some();
            let (key, value) = (key.trim().to_ascii_lowercase(), value.trim());
            if !is_nested {
                nested_in = value.is_empty().then(|| key.clone());
            }
            if !value.is_empty() && nested_in.as_deref().is_none_or(|service| service == "s3") {
                profile.insert(key, value.to_owned());
            }
        }
    }
    found
}

/// These send nothing.
#[cfg(test)]
mod tests {
    use super::*;

    fn settings(variables: &[(&str, &str)]) -> Result<Settings, Failure> {
        Settings::read(&|name| variables.iter().find(|it| it.0 == name).map(|it| it.1.to_owned()))
    }

    fn url_of(settings: &Settings, bucket: &str) -> String {
        settings.bucket(bucket, &settings.region).unwrap().object_url("a b+c").into()
    }

    fn key_of(settings: &Settings) -> Option<&str> {
        match &settings.login {
            Login::Keys(credentials) => Some(credentials.key()),
            _ => None,
        }
    }

    #[test]
    fn endpoints_are_formed_as_amazon_documents_them() {
        for (variables, bucket, base) in [
            (&[][..], "logs", "https://logs.s3.us-east-1.amazonaws.com"),
            (
                &[("AWS_REGION", "eu-west-1")],
                "my.logs",
                "https://s3.eu-west-1.amazonaws.com/my.logs",
            ),
            (
                &[("AWS_DEFAULT_REGION", "cn-north-1")],
                "logs",
                "https://logs.s3.cn-north-1.amazonaws.com.cn",
            ),
            (
                &[
                    ("AWS_ENDPOINT_URL", "http://a.test"),
                    ("AWS_ENDPOINT_URL_S3", "http://b.test:9/s3"),
                ],
                "logs",
                "http://b.test:9/s3/logs",
            ),
        ] {
            assert_eq!(url_of(&settings(variables).unwrap(), bucket), format!("{base}/a%20b%2Bc"));
        }
    }

    #[test]
    fn no_service_is_asked_unless_a_variable_gives_its_address() {
        let instance = ("AWS_EC2_METADATA_SERVICE_ENDPOINT", "http://127.0.0.1:1");
        for variables in [
            &[][..],
            &[("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "/v2/credentials")],
            &[instance, ("AWS_EC2_METADATA_DISABLED", "true")],
        ] {
            assert!(matches!(settings(variables).unwrap().login, Login::Anonymous));
        }
        assert!(matches!(settings(&[instance]).unwrap().login, Login::Service(_)));
    }

    #[test]
    fn variables_outrank_the_credentials_file_and_that_the_other() {
        let home = tempfile::tempdir().unwrap();
        let config = "[default]\nregion = eu-west-1\naws_access_key_id = low\naws_secret_access_key = s\n\
            [profile lab]\n; a comment\nservices = lab\ns3 =\n  addressing_style = virtual\n\
            [services lab]\ns3 =\n  endpoint_url = http://s3.test\nsqs =\n  endpoint_url = http://sqs.test\n\
            [profile sso]\nsso_session = work\n";
        fs::create_dir(home.path().join(".aws")).unwrap();
        fs::write(home.path().join(".aws/config"), config).unwrap();
        fs::write(home.path().join(".aws/credentials"), "[default]\r\nAWS_ACCESS_KEY_ID=high\r\n")
            .unwrap();
        let with = |more: &[(&str, &str)]| {
            settings(&[&[("HOME", home.path().to_str().unwrap())], more].concat())
        };

        let usual = with(&[]).unwrap();
        assert_eq!((key_of(&usual), &usual.region[..]), (Some("high"), "eu-west-1"));
        let keys = [("AWS_ACCESS_KEY_ID", "highest"), ("AWS_SECRET_ACCESS_KEY", "s")];
        assert_eq!(key_of(&with(&keys).unwrap()), Some("highest"));
        let lab = with(&[("AWS_PROFILE", "lab")]).unwrap();
        assert_eq!(
            (key_of(&lab), &url_of(&lab, "logs")[..]),
            (None, "http://logs.s3.test/a%20b%2Bc")
        );
        for (refused, words) in [
            (("AWS_PROFILE", "sso"), "export-credentials"),
            (("AWS_PROFILE", "absent"), "no profile 'absent'"),
            (keys[0], "only one of"),
            (("AWS_REGION", "evil.test/"), "AWS_REGION"),
            (("AWS_ENDPOINT_URL", "localhost:9000"), "must be a URL"),
        ] {
            assert!(
                std::io::Error::from(with(&[refused]).err().unwrap()).to_string().contains(words)
            );
        }
    }
}
