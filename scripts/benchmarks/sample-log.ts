/** About a megabyte of mixed application logs, in which one line in a hundred holds something to redact. */
export function sampleLog(): Buffer {
  const lines: string[] = [];
  for (let index = 0, size = 0; size < 1e6; index++) {
    const time = new Date(1.7e12 + index * 137).toISOString();
    const id = Bun.hash(String(index)).toString(16);
    const plain = [
      `${time} INFO request id=${id} user=u${index % 97} path=/api/v1/orders/${index} status=200 took=${index % 311}ms`,
      `{"time":"${time}","level":"info","name":"worker","msg":"job done","job":"${id}","url":"https://example.com/j"}`,
      `10.0.${index % 251}.7 - - [${time}] "GET /a/${id} HTTP/1.1" 200 512 "-" "Mozilla/5.0 (X11; Linux x86_64)"`,
      `${time} WARN database pool is ${index % 100}% full, token refresh due for ops@example.com`,
      `\tat com.example.shop.OrderService.place(OrderService.java:${index % 900})`,
    ];
    const secret = [
      `${time} INFO connecting to postgres://shop:planted${id}@db:5432/shop`,
      `${time} DEBUG Server=db;User ID=shop;Password=planted${id};`,
      `${time} DEBUG env {"name":"API_TOKEN","value":"planted${id}"}`,
    ];
    const line = `${index % 100 === 0 ? secret[index % secret.length] : plain[index % plain.length]}\n`;
    lines.push(line);
    size += line.length;
  }
  return Buffer.from(lines.join(""));
}

/** The same lines as Docker's json-file driver writes them, so that each has escapes to undo. */
export function asJsonLog(log: Buffer): Buffer {
  const lines = log.toString().split(/(?<=\n)/);
  return Buffer.from(lines.map((line) => `${JSON.stringify({ log: line, stream: "stdout" })}\n`).join(""));
}
