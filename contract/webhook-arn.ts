/** What a bucket's notification rule calls a webhook. */
export function webhookArn(id: string): string {
  return `arn:salvor:sqs:::${id}`;
}
