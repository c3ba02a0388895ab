// AᵀB at m = 1000 between native peers that reach each other only through the server's relay:
// node bench/relay.js SERVER_BINARY
import { median } from "../support/measure.js";
import { Process, endProcesses, polyshare, productInputs, hostProduct } from "../support/native.js";
import { LAN, island } from "../support/networks.js";

const inputs = productInputs(1000);
const runs = [];
while (runs.length < 3) {
  const server = new Process([process.argv[2], "serve", "--lan", "--port", "0"]);
  await server.until(() => server.stdout.includes("\n"));
  const url = `http://${LAN}:${new URL(server.stdout.split(/\s/)[2]).port}`;
  const { host, link } = await hostProduct(url, [], await island());
  const source = polyshare(["source", link, ...inputs.bindings], await island());
  const peers = [host];
  while (peers.length < 4) peers.push(polyshare(["worker", link], await island()));
  await Promise.all(peers.map((peer) => peer.says(/4 through the server/)));
  await source.says(/Approve and share\?/);
  source.child.stdin.write("yes\n");
  inputs.check(await host.exits());
  runs.push(Number((await host.says(/finished in ([\d.]+) s/))[1]));
  endProcesses();
}
console.log(JSON.stringify({ seconds: median(runs), runs }));
