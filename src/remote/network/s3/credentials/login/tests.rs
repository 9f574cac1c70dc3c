//! These send nothing and run nothing: they look at what is chosen.

use super::*;
use crate::remote::network::s3::profile::environment;

const CONFIG_KEYS: &str = "aws_access_key_id = CONFIG\naws_secret_access_key = s\n";
const FILE_KEYS: &str = "aws_access_key_id = FILE\naws_secret_access_key = s\n";

/// The choice, or the refusal, in words. The first two are the default profile in each file.
fn choice(config: &str, credentials: &str, variables: &[(&str, &str)]) -> String {
    let [config, credentials] = [config, credentials].map(|it| format!("[default]\n{it}"));
    let variable = environment(&config, &credentials, variables);
    let source = match Login::choose(&variable, &Profile::read(&variable).unwrap(), "eu-west-1") {
        Err(failure) => return failure.message().to_owned(),
        Ok(Login::Anonymous) => return "unsigned".to_owned(),
        Ok(Login::Keys(keys)) => return [keys.key(), keys.token().unwrap_or_default()].concat(),
        Ok(Login::Leased(source)) => source,
    };
    match source {
        KeySource::Program(KeyProgram::Cli { setting, .. }) => format!("aws for {setting}"),
        KeySource::Program(KeyProgram::Process { path, arguments }) => {
            format!("{path:?} {arguments:?}")
        }
        KeySource::WebIdentity(WebIdentity { sts, role, .. }) => format!("{role} at {sts}"),
        KeySource::Metadata(Service::Instance(url) | Service::Container { url, .. }) => url.into(),
    }
}

#[test]
fn sources_rank_as_in_the_aws_cli() {
    let keys = [("AWS_ACCESS_KEY_ID", "VARIABLE"), ("AWS_SECRET_ACCESS_KEY", "s")];
    let web = [("AWS_WEB_IDENTITY_TOKEN_FILE", "t"), ("AWS_ROLE_ARN", "web")];
    let container = [("AWS_CONTAINER_CREDENTIALS_FULL_URI", "http://task.test/")];
    let sts = "web at https://sts.eu-west-1.amazonaws.com/";
    for (setting, credentials, variables, expected) in [
        ("role_arn = r", FILE_KEYS, &keys[..], "VARIABLE"),
        ("role_arn = r", FILE_KEYS, &web, "aws for role_arn"),
        ("role_arn = web\nweb_identity_token_file = t", FILE_KEYS, &[], sts),
        ("sso_account_id = 1", FILE_KEYS, &web, sts),
        ("sso_account_id = 1", FILE_KEYS, &[], "aws for sso_account_id"),
        ("login_session = l", FILE_KEYS, &[], "FILE"),
        ("login_session = l\ncredential_process = p", "", &[], "aws for login_session"),
        ("credential_process = p", "", &[], r#""p" []"#),
        ("", "", &container, "CONFIG"),
    ] {
        let config = format!("{CONFIG_KEYS}{setting}");
        assert_eq!(choice(&config, credentials, variables), expected, "{setting}");
    }
}

#[test]
fn a_token_goes_only_with_the_keys_beside_it() {
    let with_token = |keys: &str| format!("{keys}aws_session_token = +TOKEN");
    assert_eq!(choice(&with_token(CONFIG_KEYS), FILE_KEYS, &[("AWS_SESSION_TOKEN", "t")]), "FILE");
    assert_eq!(choice(CONFIG_KEYS, &with_token(""), &[]), "CONFIG");
    assert_eq!(choice("", &with_token(FILE_KEYS), &[]), "FILE+TOKEN");
}

#[test]
fn a_command_is_split_at_blanks_and_quotes_and_nothing_else() {
    let config = "credential_process = '/my bin/p' $HOME;x\n  \"a b\" `c`";
    assert_eq!(choice(config, "", &[]), r#""/my bin/p" ["$HOME;x", "a b", "`c`"]"#);
}

#[test]
fn half_a_source_is_refused_though_a_later_one_is_whole() {
    let later = ("AWS_CONTAINER_CREDENTIALS_FULL_URI", "http://task.test/");
    for (config, credentials, variable, words) in [
        (CONFIG_KEYS, "", ("AWS_ACCESS_KEY_ID", "k"), "is set in the environment"),
        (CONFIG_KEYS, "aws_access_key_id = k", later, "is set in the credentials file"),
        (CONFIG_KEYS, "", ("AWS_WEB_IDENTITY_TOKEN_FILE", "t"), "needs a role"),
        ("credential_process = 'p", "", later, "check its quotes"),
        ("sso_session = work", "", later, "needs sso_account_id"),
    ] {
        assert!(choice(config, credentials, &[variable]).contains(words), "{words}");
    }
}

#[test]
fn a_metadata_service_is_chosen_only_if_a_setting_gives_its_address() {
    let instance = ("AWS_EC2_METADATA_SERVICE_ENDPOINT", "http://instance.test/");
    let relative = |path| [("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", path), instance];
    for (variables, expected) in [
        (&[][..], "unsigned"),
        (&[instance, ("AWS_EC2_METADATA_DISABLED", "true")], "unsigned"),
        (&[instance], "http://instance.test/"),
        (&relative("/v2/credentials?id=7"), "http://169.254.170.2/v2/credentials?id=7"),
        (&relative("//other.test"), "http://169.254.170.2//other.test"),
        (&relative("@other.test"), "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI must start with /"),
    ] {
        assert_eq!(choice("", "", variables), expected);
    }
}
