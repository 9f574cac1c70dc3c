//! Where requests go, from the usual variables and the profile.

use std::path::PathBuf;

use rusty_s3::UrlStyle;
use url::Url;

use super::profile::{Profile, expand_home};
use crate::remote::network::environment::Variables;
use crate::remote::network::http::Failure;

const DEFAULT_REGION: &str = "us-east-1";

pub struct Settings {
    /// Without one, requests go to Amazon.
    endpoint: Option<Url>,
    /// Whether the bucket goes in the host's name or in the path, if the profile says.
    style: Option<UrlStyle>,
    pub region: String,
    pub authorities: Option<PathBuf>,
}

impl Settings {
    pub fn read(variable: Variables<'_>, profile: &Profile) -> Result<Self, Failure> {
        let region = variable("AWS_REGION").or_else(|| variable("AWS_DEFAULT_REGION"));
        let region = region.or_else(|| profile.get("region")).unwrap_or(DEFAULT_REGION.to_owned());
        if !is_region(&region) {
            return Err(Failure::lasting("the region is malformed; set AWS_REGION like eu-west-1"));
        }
        let authorities = variable("AWS_CA_BUNDLE").or_else(|| profile.get("ca_bundle"));
        Ok(Self {
            endpoint: configured_endpoint("s3", variable, profile)?,
            style: match profile.get_for("s3", "addressing_style").as_deref() {
                Some("path") => Some(UrlStyle::Path),
                Some("virtual") => Some(UrlStyle::VirtualHost),
                _ => None,
            },
            region,
            authorities: authorities.map(|path| expand_home(&path, variable)),
        })
    }

    pub fn bucket(&self, name: &str, region: &str) -> Result<rusty_s3::Bucket, Failure> {
        let endpoint = self.endpoint.clone().map_or_else(|| amazons_endpoint("s3", region), Ok)?;
        // Amazon's wildcard certificates cover one label, so a bucket with a dot in its name must
        // go in the path.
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

/// The endpoint that the user has given for `service`, which is `s3` or `sts`.
pub fn configured_endpoint(
    service: &str,
    variable: Variables<'_>,
    profile: &Profile,
) -> Result<Option<Url>, Failure> {
    let own = variable(&format!("AWS_ENDPOINT_URL_{}", service.to_ascii_uppercase()));
    let url = own.or_else(|| variable("AWS_ENDPOINT_URL"));
    let url = url.or_else(|| profile.get_for(service, "endpoint_url"));
    url.map(|url| web_url(&url, "AWS_ENDPOINT_URL")).transpose()
}

pub fn amazons_endpoint(service: &str, region: &str) -> Result<Url, Failure> {
    let domain = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
    web_url(&format!("https://{service}.{region}.{domain}"), "AWS_REGION")
}

/// A region goes into a host's name, where it must not be able to name another host.
pub fn is_region(text: &str) -> bool {
    !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

/// `text`, which is the value of `setting`.
pub fn web_url(text: &str, setting: &str) -> Result<Url, Failure> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| {
        Failure::lasting(format!("{setting} must be a URL, like https://example.com:9000"))
    })
}

/// These send nothing.
#[cfg(test)]
mod tests {
    use super::super::profile::environment;
    use super::*;

    fn url_of(bucket: &str, config: &str, variables: &[(&str, &str)]) -> Result<String, Failure> {
        let variable = environment(config, "", variables);
        let settings = Settings::read(&variable, &Profile::read(&variable)?)?;
        Ok(settings.bucket(bucket, &settings.region)?.object_url("a b+c").into())
    }

    #[test]
    fn endpoints_are_formed_as_amazon_documents_them() {
        let services = "[default]\nservices = lab\nendpoint_url = http://all.test\n\
            s3 =\n  addressing_style = virtual\n[services lab]\n\
            sqs =\n  endpoint_url = http://sqs.test\ns3 =\n  endpoint_url = http://s3.test\n";
        let both =
            [("AWS_ENDPOINT_URL", "http://a.test"), ("AWS_ENDPOINT_URL_S3", "http://b.test:9/s3")];
        let (paris, china) =
            ("[default]\nregion=eu-west-3", [("AWS_DEFAULT_REGION", "cn-north-1")]);
        for (bucket, config, variables, base) in [
            ("logs", "", &[][..], "https://logs.s3.us-east-1.amazonaws.com"),
            ("my.logs", paris, &[], "https://s3.eu-west-3.amazonaws.com/my.logs"),
            ("logs", paris, &china, "https://logs.s3.cn-north-1.amazonaws.com.cn"),
            ("logs", "", &both, "http://b.test:9/s3/logs"),
            ("logs", services, &[], "http://logs.s3.test"),
        ] {
            assert_eq!(url_of(bucket, config, variables).unwrap(), format!("{base}/a%20b%2Bc"));
        }
    }

    #[test]
    fn a_malformed_region_or_endpoint_is_refused() {
        for setting in [("AWS_REGION", "other.test/"), ("AWS_ENDPOINT_URL", "localhost:9000")] {
            assert!(url_of("logs", "", &[setting]).unwrap_err().message().contains(setting.0));
        }
    }
}
