//! The chosen profile, from the config file and the credentials file.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::ini::{self, IniSection};
use crate::remote::network::environment::Variables;
use crate::remote::network::http::Failure;

pub struct Profile {
    pub name: String,
    pub in_config: IniSection,
    pub in_credentials: IniSection,
    /// The section of the config file that the setting `services` names.
    services: IniSection,
}

impl Profile {
    pub fn read(variable: Variables<'_>) -> Result<Self, Failure> {
        let name = variable("AWS_PROFILE").or_else(|| variable("AWS_DEFAULT_PROFILE"));
        let name = name.unwrap_or_else(|| "default".to_owned());
        let config = read_file(variable, "AWS_CONFIG_FILE", "config")?;
        let credentials = read_file(variable, "AWS_SHARED_CREDENTIALS_FILE", "credentials")?;
        let in_config = section(&config, |heading| {
            is_heading_of(heading, "profile", &name) || (heading == "default" && name == "default")
        });
        let in_credentials = section(&credentials, |heading| heading.trim_matches('"') == name);
        if name != "default" && in_config.is_none() && in_credentials.is_none() {
            return Err(Failure::lasting(format!("the profile files have no profile '{name}'")));
        }
        let mut profile = Self {
            name,
            in_config: in_config.unwrap_or_default(),
            in_credentials: in_credentials.unwrap_or_default(),
            services: IniSection::new(),
        };
        if let Some(name) = profile.get("services") {
            let services = section(&config, |heading| is_heading_of(heading, "services", &name));
            // Without its endpoints, requests would go to Amazon.
            profile.services = services.ok_or_else(|| {
                Failure::lasting(format!("the config file has no section [services {name}]"))
            })?;
        }
        Ok(profile)
    }

    /// A setting that is not empty. The credentials file takes precedence over the config file.
    pub fn get(&self, key: &str) -> Option<String> {
        value(&self.in_credentials, key).or_else(|| value(&self.in_config, key))
    }

    /// A setting for `service`: one that is indented under its name, or else the general one.
    pub fn get_for(&self, service: &str, key: &str) -> Option<String> {
        let nested = |section: &IniSection| {
            let mut pairs = section.get(service)?.lines().filter_map(|line| line.split_once('='));
            Some(pairs.find(|(own, _)| own.trim() == key)?.1.trim().to_owned())
        };
        let sections = [&self.services, &self.in_credentials, &self.in_config];
        sections.into_iter().find_map(nested).or_else(|| self.get(key))
    }
}

pub fn value(section: &IniSection, key: &str) -> Option<String> {
    section.get(key).map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

/// `path`, with the home folder in place of a first part that is `~`.
pub fn expand_home(path: &str, variable: Variables<'_>) -> PathBuf {
    match (Path::new(path).strip_prefix("~"), variable("HOME")) {
        (Ok(rest), Some(home)) => Path::new(&home).join(rest),
        _ => path.into(),
    }
}

/// The sections of the file that `setting` names, or else of the `usual` one. A missing file has none.
fn read_file(
    variable: Variables<'_>,
    setting: &str,
    usual: &str,
) -> Result<Vec<(String, IniSection)>, Failure> {
    let named = variable(setting).map(|path| expand_home(&path, variable));
    let Some(path) = named.or_else(|| Some(Path::new(&variable("HOME")?).join(".aws").join(usual)))
    else {
        return Ok(Vec::new());
    };
    let fault = |cause: String| Failure::lasting(format!("{}: {cause}", path.display()));
    match fs::read_to_string(&path) {
        // The line is not shown, since it may hold a secret.
        Ok(text) => ini::parse(&text).map_err(|line| {
            fault(format!("line {line} is neither a [heading] nor a `key = value` under one"))
        }),
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        Err(cause) => Err(fault(cause.to_string())),
    }
}

/// The settings under every heading that `is_wanted`, if there is one.
fn section(file: &[(String, IniSection)], is_wanted: impl Fn(&str) -> bool) -> Option<IniSection> {
    let wanted = file.iter().filter(|(heading, _)| is_wanted(heading));
    wanted
        .map(|(_, section)| section.clone())
        .reduce(|all, next| all.into_iter().chain(next).collect())
}

/// Whether `heading` is `kind` followed by `name`, as in `profile work`. The name may be quoted as
/// in a shell.
fn is_heading_of(heading: &str, kind: &str, name: &str) -> bool {
    let words = shlex::split(heading).unwrap_or_default();
    words.split_first().is_some_and(|(first, rest)| first == kind && rest.join(" ") == name)
}

/// A made-up environment, whose home folder has the two files.
#[cfg(test)]
pub fn environment(
    config: &str,
    credentials: &str,
    variables: &[(&str, &str)],
) -> impl Fn(&str) -> Option<String> + use<> {
    let home = tempfile::tempdir().unwrap();
    fs::create_dir(home.path().join(".aws")).unwrap();
    fs::write(home.path().join(".aws/config"), config).unwrap();
    fs::write(home.path().join(".aws/credentials"), credentials).unwrap();
    let variables: IniSection =
        variables.iter().map(|&(name, it)| (name.into(), it.into())).collect();
    move |name| match name {
        "HOME" => home.path().to_str().map(str::to_owned),
        _ => variables.get(name).cloned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn region(config: &str, variables: &[(&str, &str)]) -> Result<Option<String>, Failure> {
        Ok(Profile::read(&environment(config, "", variables))?.get("region"))
    }

    #[test]
    fn a_name_may_be_quoted_in_any_way() {
        for heading in ["profile \"my lab\"", "profile 'my lab'", "profile  my\\ lab"] {
            let config = format!("[profile my]\nregion = no\n[{heading}]\nregion = yes\n");
            assert_eq!(region(&config, &[("AWS_PROFILE", "my lab")]).unwrap().unwrap(), "yes");
        }
    }

    #[test]
    fn a_file_may_be_named_from_the_home_folder() {
        let named =
            [("AWS_CONFIG_FILE", "/absent"), ("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/config")];
        assert_eq!(region("[default]\nregion = yes", &named).unwrap().unwrap(), "yes");
    }

    #[test]
    fn what_is_missing_or_malformed_is_refused_and_not_quoted() {
        for (config, profile, words) in [
            ("", "absent", "no profile 'absent'"),
            ("[default]\nservices = absent", "default", "[services absent]"),
            ("[default]\naws_secret_access_key hush", "default", "config: line 2"),
        ] {
            let failure = region(config, &[("AWS_PROFILE", profile)]).unwrap_err();
            assert!(failure.message().contains(words) && !failure.message().contains("hush"));
        }
    }
}
