import { start } from './application.js';

async function main(): Promise<void> {
  const { PORT, HOST, REDIS_URL, JMS_URL } = process.env;
  const application = await start({
    port: Number(PORT || 8400),
    host: HOST || undefined,
    redisUrl: REDIS_URL || undefined,
    jmsUrl: JMS_URL || undefined,
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void application.close());
  console.log(`listening on ${application.url}`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
