import { readFileSync } from 'node:fs';

/** The CPU time of the server's main thread, in ms. Unlike the clock, it does not count other work on the machine. */
export const cpuMillis = (pid) =>
  Number(readFileSync(`/proc/${pid}/task/${pid}/schedstat`, 'utf8').split(' ')[0]) / 1e6;

export const peakMegabytes = (pid) =>
  Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
