// #region externalizable
import { type DataInput, type DataOutput, type Externalizable, RemoteClass } from 'flexwire/codec';

@RemoteClass('com.example.Waypoint')
export class Waypoint implements Externalizable {
  label = '';
  altitude = 0;

  writeExternal(output: DataOutput): void {
    output.writeUTF(this.label);
    output.writeInt(this.altitude);
  }

  readExternal(input: DataInput): void {
    this.label = input.readUTF();
    this.altitude = input.readInt();
  }
}
// #endregion externalizable
