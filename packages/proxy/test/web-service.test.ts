import { createServer } from 'node:http';
import { HTTPMessage, SOAPMessage } from 'flexwire/codec';
import * as soap from 'soap';
import { base64, failure, listen, proxy, upstream } from './support.js';

const wsdlAt = (location: string): string => `<?xml version="1.0"?>
<definitions name="Quotes" targetNamespace="urn:quotes" xmlns:tns="urn:quotes" xmlns="http://schemas.xmlsoap.org/wsdl/"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:xsd="http://www.w3.org/2001/XMLSchema">
  <message name="priceRequest"><part name="symbol" type="xsd:string"/></message>
  <message name="priceResponse"><part name="text" type="xsd:string"/></message>
  <portType name="QuotesPort">
    <operation name="price"><input message="tns:priceRequest"/><output message="tns:priceResponse"/></operation>
  </portType>
  <binding name="QuotesBinding" type="tns:QuotesPort">
    <soap:binding style="rpc" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="price">
      <soap:operation soapAction="urn:price"/>
      <input><soap:body use="literal" namespace="urn:quotes"/></input>
      <output><soap:body use="literal" namespace="urn:quotes"/></output>
    </operation>
  </binding>
  <service name="Quotes">
    <port name="QuotesPort" binding="tns:QuotesBinding"><soap:address location="${location}"/></port>
  </service>
</definitions>`;

const call = (url: string, symbol: string): Partial<HTTPMessage> => ({
  url,
  method: 'POST',
  contentType: 'text/xml; charset=utf-8',
  httpHeaders: { SOAPAction: '"urn:price"' },
  body:
    '<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>' +
    `<q:price xmlns:q="urn:quotes"><symbol>${symbol}</symbol></q:price></e:Body></e:Envelope>`,
});

async function soapServer(): Promise<string> {
  const server = createServer();
  const url = `${await listen(server)}/quotes`;
  const price = ({ symbol }: { symbol: string }): object => {
    if (symbol !== 'NONE') return { text: `${symbol} 5 €` };
    throw Object.assign(new Error(), {
      Fault: { faultcode: 'soap:Client', faultstring: 'No such symbol', statusCode: 500 },
    });
  };
  await new Promise((ready) =>
    soap.listen(server, '/quotes', { Quotes: { QuotesPort: { price } } }, wsdlAt(url), ready),
  );
  return url;
}

describe.each([SOAPMessage, HTTPMessage])('a WebService whose call comes as %p', (Message) => {
  it('loads the WSDL, and calls the endpoint that it names', async () => {
    const url = await soapServer();
    const { send } = await proxy({ wsdl: `${url}?wsdl`, soap: url });
    const [, location] = /location="([^"]+)"/.exec((await send()).body as string)!;
    expect((await send(call(location, 'Café'), new Message())).body).toContain('Café 5 €');
  });

  it('gets a SOAP fault on status 500 as the envelope that it is', async () => {
    const url = await soapServer();
    const reply = await (await proxy({ soap: url })).send(call(url, 'NONE'), new Message());
    expect(reply).toMatchObject({ body: expect.stringContaining('No such symbol'), headers: { DSStatusCode: 500 } });
  });

  it('gets a fault for an error page that is no envelope', async () => {
    const { url } = await upstream((response) => response.writeHead(502).end('<html>Bad gateway</html>'));
    const { send } = await proxy({ soap: url });
    await expect(send(call(url, 'A'), new Message())).rejects.toMatchObject(failure('502 Bad Gateway'));
  });

  it('has its action, and the credentials that came with the WSDL, sent to the endpoint', async () => {
    const [description, endpoint] = [await upstream(), await upstream()];
    const { send } = await proxy({ wsdl: description.url, soap: [endpoint.url] });
    await send({ headers: { DSRemoteCredentials: base64('u:p') } });
    await send(call(endpoint.url, 'A'), new Message());
    expect(endpoint.seen[0].headers).toMatchObject({
      soapaction: '"urn:price"',
      authorization: `Basic ${base64('u:p')}`,
    });
  });
});
