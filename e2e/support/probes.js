// Watches and disturbs a tab from outside, through the browser's own interfaces.

/** @import { BrowserContext, Page } from "playwright-core" */

/**
 * @typedef {object} Probe
 * @property {number} sent Bytes given to data channels.
 * @property {Map<RTCDataChannel, { connection: RTCPeerConnection, sent: number }>} channels
 * @property {WebAssembly.Memory} [memory] The page's own.
 * @property {number} received
 * @property {number} mostBuffered The most that one channel has held.
 * @property {number} longestMessage
 * @property {number} longestStall The longest that the main thread was busy, in milliseconds.
 * @property {number} holdAt The round in which the tab's arithmetic stops; 0 for none.
 * @property {number} corruptIn The round in which its arithmetic gives a wrong number; 0 for none.
 * @property {number} inflation What it adds to the first number of every share that it deals as a source.
 * @property {(() => void)[]} held What waits.
 */

/** @typedef {Window & typeof globalThis & { probe: Probe }} Probed */

function install() {
  /** @type {Probe} */
  const probe = {
    channels: new Map(),
    sent: 0,
    received: 0,
    mostBuffered: 0,
    longestMessage: 0,
    longestStall: 0,
    holdAt: 0,
    corruptIn: 0,
    inflation: 0,
    held: [],
  };
  /** @type {Probed} */ (window).probe = probe;
  const { prototype } = RTCPeerConnection;
  prototype.createDataChannel = new Proxy(prototype.createDataChannel, {
    apply(create, connection, args) {
      /** @type {RTCDataChannel} */
      const channel = Reflect.apply(create, connection, args);
      probe.channels.set(channel, { connection, sent: 0 });
      channel.addEventListener("message", ({ data }) => (probe.received += data.byteLength));
      return channel;
    },
  });
  RTCDataChannel.prototype.send = new Proxy(RTCDataChannel.prototype.send, {
    apply(send, channel, [data]) {
      Reflect.apply(send, channel, [data]);
      probe.sent += data.byteLength;
      const tally = probe.channels.get(channel);
      if (tally) tally.sent += data.byteLength;
      probe.longestMessage = Math.max(probe.longestMessage, data.byteLength);
      probe.mostBuffered = Math.max(probe.mostBuffered, channel.bufferedAmount);
    },
  });
  // A message starts with version 2, its kind, the job's id, an attempt, and the round from 0.
  const find = (/** @type {Uint8Array} */ bytes, /** @type {number} */ kind, /** @type {number} */ round) => {
    const tail = [0, 0, 0, round - 1, 0, 0, 0];
    const isAt = (/** @type {number} */ at) =>
      bytes[at] === 2 && bytes[at + 1] === kind && tail.every((byte, i) => bytes[at + 19 + i] === byte);
    return round > 0 ? bytes.findIndex((_, at) => isAt(at)) : -1;
  };
  // The first round's data follows "go". The opening has none, and follows "prepare".
  const saysGo = (/** @type {Uint8Array} */ bytes) => find(bytes, probe.holdAt === 1 ? 3 : 1, probe.holdAt) >= 0;
  const inflate = (/** @type {Uint8Array} */ bytes) => {
    for (let at = 0; probe.inflation > 0 && (at = find(bytes, 0, 1)) >= 0; bytes = bytes.subarray(at + 53)) {
      const share = bytes[at + 50] + (bytes[at + 51] << 8) + (bytes[at + 52] << 16);
      const sum = (share + probe.inflation) % 16_777_213;
      bytes.set([sum, sum >> 8, sum >> 16], at + 50);
    }
  };
  window.Worker = new Proxy(Worker, {
    construct(Original, args) {
      /** @type {Worker} */
      const worker = Reflect.construct(Original, args);
      worker.addEventListener("message", ({ data }) => {
        for (const bytes of Array.isArray(data) ? data.slice(1) : []) {
          const at = find(bytes, 0, probe.corruptIn);
          if (at >= 0) bytes[at + 53] ^= 1;
          inflate(bytes);
        }
      });
      return worker;
    },
  });
  Worker.prototype.postMessage = new Proxy(Worker.prototype.postMessage, {
    apply(post, worker, args) {
      const send = () => Reflect.apply(post, worker, args);
      if (probe.held.length > 0 || args[0].slice(1).some(saysGo)) probe.held.push(send);
      else send();
    },
  });
  const { instantiateStreaming } = WebAssembly;
  WebAssembly.instantiateStreaming = async (source, imports) => {
    const made = await instantiateStreaming(source, imports);
    probe.memory = /** @type {WebAssembly.Memory} */ (made.instance.exports.memory);
    return made;
  };
  new PerformanceObserver((tasks) => {
    const stalls = tasks.getEntries().map((task) => task.duration);
    probe.longestStall = Math.max(probe.longestStall, ...stalls);
  }).observe({ type: "longtask" });
}

/**
 * Gives each new tab of a profile a probe.
 * @param {BrowserContext} profile
 */
export const addProbes = (profile) => profile.addInitScript(install);

/** @param {Page} page */
export function readProbe(page) {
  return page.evaluate(() => {
    const { channels, memory, ...figures } = /** @type {Probed} */ (window).probe;
    // The two ends of a connection are matched by their ICE user names.
    const end = (/** @type {RTCSessionDescription | null} */ description) =>
      description?.sdp.match(/a=ice-ufrag:(\S+)/)?.[1];
    const links = [...channels.values()].map(({ connection, sent }) => ({
      name: [end(connection.localDescription), end(connection.remoteDescription)].sort().join(),
      sent,
    }));
    return { ...figures, held: figures.held.length, links, memory: memory?.buffer.byteLength ?? 0 };
  });
}

/**
 * Stalls a tab's arithmetic when the master tells it to send in a round. The tab still answers.
 * @param {Page} page
 * @param {number} round
 */
export const holdAt = (page, round) =>
  page.evaluate((round) => (/** @type {Probed} */ (window).probe.holdAt = round), round);

/**
 * Flips a bit in the shares that a tab's arithmetic makes in a round.
 * @param {Page} page
 * @param {number} round
 */
export const corruptIn = (page, round) =>
  page.evaluate((round) => (/** @type {Probed} */ (window).probe.corruptIn = round), round);

/**
 * Has a tab that holds no seat deal a larger number than it was given, as changed code could. Adding to every
 * share adds to the value, and leaves the shares on one polynomial.
 * @param {Page} page
 * @param {number} amount
 */
export const inflateBy = (page, amount) =>
  page.evaluate((amount) => (/** @type {Probed} */ (window).probe.inflation = amount), amount);

/** @param {Page} page */
export const isHeld = (page) =>
  page.waitForFunction(() => /** @type {Probed} */ (window).probe.held.length > 0);

/** @param {Page} page */
export function release(page) {
  return page.evaluate(() => {
    const { probe } = /** @type {Probed} */ (window);
    probe.holdAt = 0;
    probe.held.splice(0).forEach((send) => send());
  });
}

/**
 * Stops a tab's main thread, as a closed laptop would, until the returned function is called.
 * @param {Page} page
 */
export async function freeze(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("Debugger.enable");
  const paused = new Promise((resolve) => session.once("Debugger.paused", resolve));
  await session.send("Debugger.pause");
  await paused;
  return async () => {
    await session.send("Debugger.resume");
    await session.detach();
  };
}
