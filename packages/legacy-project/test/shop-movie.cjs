// A movie with a little of everything that the reader looks for.
const { code, movie, systemManager } = require('./assemble-movie.cjs');

const SERVICES = `<services>
  <service id="remoting-service"><destination id="products"/><destination id="unused"/></service>
  <channels>
    <channel id="my-amf" type="mx.messaging.channels.AMFChannel">
      <endpoint uri="http://{server.name}:{server.port}/shop/messagebroker/amf?a=1&b=2"/><properties/>
    </channel>
    <channel id="news" type="mx.messaging.channels.SecureHTTPChannel">
      <endpoint uri="https://{server.name}:9400/shop/messagebroker/news"/>
      <properties><polling-enabled>true</polling-enabled><polling-interval-seconds>4</polling-interval-seconds></properties>
    </channel>
  </channels>
</services>`;

const shopMovie = movie(
  {
    classes: [
      systemManager({ cdRsls: [[code.make('mx.core.RSLData', ['rpc_4.6.0.23201.swz'])]] }),
      { name: 'vo.Product', members: { id: 'int', name: { kinds: ['getter', 'setter'] } } },
    ],
    script: [SERVICES, code.alias('com.acme.Product', 'vo.Product')],
  },
  {
    classes: [
      {
        name: 'Main',
        code: [
          code.make('mx.rpc.remoting.RemoteObject', ['products'], { endpoint: code.join(code.unknown, '/gateway') }),
          code.make('spark.components.TextInput', [], { text: code.either('a', 'b') }),
        ],
      },
    ],
  },
);

/** The content of that movie as `xz --format=lzma` packed it, in the header of a SWF. */
const shopMovieInLzma = Buffer.from(
  `WldTDSYFAADNAgAAXQAAgAAAAGBegQ8WhXkmAWA/R5Gtsg6VbOSC18ULg2xAI3ru8u6ayxKMrKJ1bsu/5+GNdzScuj+FyCd/PtEbL2Wj5n5XBlx7
  +KRNOXqzwCtKk5vhhrun0ma6eJ7XPM0o7a/GTpwRoYJSm6QhpcWp9eTjEr7GBC42zxwYp6eeXJc+kFT899pC9qlEJZr/scDVE7APFtqE0Fg39EiH
  +F1lODru0/f64LcC3do4dlaFtQAydTx4EgNbxB4HDse0UFjpWTLlCsj0gIIpmaaQbCNdhqBh/ptkNmi3HOzgSVtXCejyMN1haZzFEQu0lO2XV8HC
  UxI7SG9IX/ocpHa5CE1/vLxSfcryyunHXkkQTFrIEVoOBrSF50U0Ka0sNpS4kz74aV1E/6xNks2v6QpMLSM+TI647sPzzMxXQdPi9SGMVQiFqcZQ
  9+iPKnCxjuccJmlfNt7dttv4OSBTc1m+b2NvYHOSWkMV/1YOAMixLMP15qZ9ZmQWlLEWy9nHspeO5K88ZMs3VixU8YaNHeugAr3DSsPwsnmPsUt+
  TuRVI4Jln6HZb2uKD/1o0uVOXSyVIFgxAGzLt/O2IhfCTYY+HP+eAPRbbdyfutmjruL+Kq27VdCZ8uJig+MCfR99GIY90mIuSj6xAYAoBaz5zJNg
  ceBJr0EI7rnqWxFQcQyhtUczziNgYA3XYQVp8z0paVo9XlVXie930iFxphY2S+d3mNRALmVWB9hCun7vzxZeR9H28AM+qUG5cFDIaIHxcOJoGlZ8
  MGyl1gWz3e+823O8tMm/YRqi97EAR1froWMVKPQpgToShTNHR4X47lrFuTHQAeyZXvoHJgRNZHPU0cr24KupsXkH0qqqZTBc5j1wJ5jIKbnJTtMz
  1pMrw2kmMkqcRi3TEbXHuYXMqP5NufijElpzDKxorHlt+PutbDRX/JoqW1UVepph5m42FFyOlu0h//QTcps=`,
  'base64',
);

module.exports = { shopMovie, shopMovieInLzma };
