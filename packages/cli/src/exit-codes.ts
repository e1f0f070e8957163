export const ExitCode = {
  ok: 0,
  failed: 1,
  usage: 2,
  unreachable: 3,
} as const;

export const EXIT_CODE_HELP = `
Exit codes:
  ${ExitCode.ok}  success
  ${ExitCode.failed}  the command failed, or the server answered with a fault
  ${ExitCode.usage}  the command line is wrong
  ${ExitCode.unreachable}  no Flex endpoint answered (call)`;
