/** S3's error codes, each with its HTTP status. */
export const statusOfCode = {
  AccessDenied: 403,
  AccessForbidden: 403,
  AuthorizationHeaderMalformed: 400,
  AuthorizationQueryParametersError: 400,
  BadDigest: 400,
  BadRequest: 400,
  BucketAlreadyExists: 409,
  BucketAlreadyOwnedByYou: 409,
  BucketNotEmpty: 409,
  CastFailed: 400,
  CSVParsingError: 400,
  EntityTooLarge: 400,
  EntityTooSmall: 400,
  EvaluatorInvalidArguments: 400,
  ExpressionTooLong: 400,
  IncompleteBody: 400,
  InsufficientStorage: 507,
  InternalError: 500,
  InvalidAccessKeyId: 403,
  InvalidArgument: 400,
  InvalidBucketName: 400,
  InvalidBucketState: 409,
  InvalidCompressionFormat: 400,
  InvalidDataSource: 400,
  InvalidDigest: 400,
  InvalidExpressionType: 400,
  InvalidPart: 400,
  InvalidPartNumber: 416,
  InvalidPartOrder: 400,
  InvalidPolicyDocument: 400,
  InvalidRange: 416,
  InvalidRequest: 400,
  InvalidRetentionPeriod: 400,
  InvalidTag: 400,
  InvalidURI: 400,
  JSONParsingError: 400,
  KeyTooLongError: 400,
  MalformedACLError: 400,
  MalformedPOSTRequest: 400,
  MalformedTrailerError: 400,
  MalformedXML: 400,
  MaxMessageLengthExceeded: 400,
  MetadataTooLarge: 400,
  MethodNotAllowed: 405,
  MissingContentLength: 411,
  NoSuchBucket: 404,
  NoSuchCORSConfiguration: 404,
  NoSuchKey: 404,
  NoSuchLifecycleConfiguration: 404,
  NoSuchObjectLockConfiguration: 404,
  NoSuchTagSet: 404,
  NoSuchUpload: 404,
  NoSuchVersion: 404,
  NotImplemented: 501,
  ObjectExistsAsDirectory: 409,
  ObjectLockConfigurationNotFoundError: 404,
  ObjectParentIsFile: 409,
  ObjectSerializationConflict: 400,
  OperationAborted: 409,
  OverMaxRecordSize: 400,
  ParquetParsingError: 400,
  ParseUnexpectedToken: 400,
  PreconditionFailed: 412,
  RequestTimeout: 400,
  RequestTimeTooSkewed: 403,
  ServiceUnavailable: 503,
  SignatureDoesNotMatch: 403,
  SlowDown: 503,
  TooManyBuckets: 400,
  TruncatedInput: 400,
  UnsupportedSqlOperation: 400,
  XAmzContentSHA256Mismatch: 400,
} as const;

export type S3Code = keyof typeof statusOfCode;

/** An error that an S3 client knows by its code. The message is for the person who reads it. */
export class S3Error extends Error {
  readonly code: S3Code;
  /** Sent with the answer. */
  readonly headers: Record<string, string>;

  constructor(code: S3Code, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.name = "S3Error";
    this.code = code;
    this.headers = headers;
  }
}
