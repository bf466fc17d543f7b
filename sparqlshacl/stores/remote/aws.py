"""Sign requests with AWS Signature Version 4, as Neptune asks for with IAM authentication."""

from urllib.request import Request

from sparqlshacl.errors import InputError, StoreError
from sparqlshacl.stores.remote.endpoint import Endpoint


class AwsSigner:
    """botocore finds the credentials, and renews those that expire."""

    def __init__(self, endpoint: Endpoint) -> None:
        try:
            from botocore.exceptions import BotoCoreError, ClientError
            from botocore.session import Session
        except ImportError:
            raise InputError("sigv4 authentication needs botocore: pip install 'sparqlshacl[aws]'") from None
        self._errors = (BotoCoreError, ClientError)
        self._service = endpoint.aws_service
        try:
            session = Session()
            self._region = endpoint.aws_region or session.get_config_variable("region")
            if not self._region:
                raise InputError("sigv4 authentication needs aws_region, or a region in the AWS configuration")
            self._credentials = session.get_credentials()
        except self._errors as error:
            raise InputError(f"the AWS configuration cannot be used: {error}") from None
        if self._credentials is None:
            raise InputError("no AWS credentials were found; set AWS_PROFILE, or AWS_ACCESS_KEY_ID and its secret key")

    def sign(self, request: Request) -> list[str]:
        """Returns the secrets that a reply might repeat."""
        from botocore.auth import SigV4Auth
        from botocore.awsrequest import AWSRequest

        signed = AWSRequest(
            "POST", request.full_url, {"Content-Type": request.get_header("Content-type")}, request.data
        )
        try:
            credentials = self._credentials.get_frozen_credentials()
            SigV4Auth(credentials, self._service, self._region).add_auth(signed)
        except self._errors as error:
            raise StoreError(f"a request could not be signed for AWS: {error}") from None
        for name, value in signed.headers.items():
            request.add_header(name, value)
        return [credentials.token or ""]
