// Each destination has a stream, `log:NAME`, and a hash about it, `log-state:NAME`. An entry's offset is the size of
// all that was ever appended up to it, so that the size of any stretch is a subtraction.
import { script } from '../script.js';

const ONCE_KEY_MILLIS = 60_000;
/** Roughly what Redis and a node's cache spend on an entry beside its content. */
const ENTRY_OVERHEAD_BYTES = 100;

/** Replies with the size of the log. */
export const APPEND = script(
  'append',
  `
local name, envelope, bytes, once = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
if once and not call('SET', base .. 'once:' .. once, 1, 'NX', 'PX', ${ONCE_KEY_MILLIS}) then return 0 end
local log, stateKey = base .. 'log:' .. name, base .. 'log-state:' .. name
local state = call('HMGET', stateKey, 'head', 'headOffset', 'floor', 'floorOffset')
local previous, offset = state[1] or '0', (state[2] or 0) + #envelope + #bytes + ${ENTRY_OVERHEAD_BYTES}
local sequence = notify('log\\n' .. previous .. '\\n' .. (state[3] or '0') .. '\\n' .. name)
call('XADD', log, sequence .. '-0', 'offset', whole(offset), 'previous', previous, 'envelope', envelope, 'bytes', bytes)
call('HSET', stateKey, 'head', sequence, 'headOffset', whole(offset))
keep(log)
if not state[1] then
  keep(stateKey)
  call('SADD', base .. 'destinations', name)
  keep(base .. 'destinations')
end
return offset - (state[4] or 0)`,
  'publishes',
);

const PAGE_ENTRIES = 500;
const PAGE_BYTES = 512 * 1024;

/**
 * Replies with a page of the entries after one sequence, as far as another: for each its id, `previous`, envelope and
 * bytes. They are read one by one, since only an entry says how large it is.
 */
export const PAGE = script(
  'page',
  `
local log, after, upTo, page, bytes = base .. 'log:' .. ARGV[1], ARGV[2], tonumber(ARGV[3]), {}, 0
while #page < ${PAGE_ENTRIES} and bytes < ${PAGE_BYTES} and tonumber(after) < upTo do
  local entry = call('XRANGE', log, after .. '-1', '+', 'COUNT', 1)[1]
  if not entry then break end
  local fields = entry[2]
  after, bytes = string.sub(entry[1], 1, -3), bytes + #fields[6] + #fields[8]
  page[#page + 1] = {after, fields[4], fields[6], fields[8]}
end
return page`,
  'reads',
);

/** Defines `trim`, which removes entries up to a sequence, but none that a reader has yet to pass. */
export const TRIMMING = `
local function entryAtOrBefore(name, sequence)
  local entry = call('XREVRANGE', base .. 'log:' .. name, whole(sequence), '-', 'COUNT', 1)[1]
  if entry then return string.sub(entry[1], 1, -3), entry[2][2] end
end

local function trim(name, upTo)
  local slowest = call('ZRANGE', base .. 'readers:' .. name, 0, 0, 'WITHSCORES')[2]
  local floor, offset = entryAtOrBefore(name, math.min(upTo, tonumber(slowest) or upTo))
  if not floor then return end
  call('XTRIM', base .. 'log:' .. name, 'MINID', floor .. '-1')
  call('HSET', base .. 'log-state:' .. name, 'floor', floor, 'floorOffset', offset)
end
`;

export const TRIM = script('trim', `${TRIMMING} trim(ARGV[1], tonumber(ARGV[2]))`, 'tidies');

/** Replies with the first sequence behind which no more than so many bytes follow. */
export const CUT = script(
  'cut',
  `
local log = base .. 'log:' .. ARGV[1]
local state = call('HMGET', base .. 'log-state:' .. ARGV[1], 'floor', 'head', 'headOffset')
local low, high, wanted = tonumber(state[1]) or 0, tonumber(state[2]) or 0, (state[3] or 0) - ARGV[2]
local cut = high
while low <= high and high > 0 do
  local middle = low + math.floor((high - low) / 2)
  local entry = call('XRANGE', log, whole(middle), whole(high), 'COUNT', 1)[1]
  local sequence = entry and tonumber(string.sub(entry[1], 1, -3))
  if entry and tonumber(entry[2][2]) < wanted then low = sequence + 1
  elseif entry then cut, high = sequence, tonumber(entry[2][4])
  else high = middle - 1 end
end
return whole(cut)`,
  'reads',
);
