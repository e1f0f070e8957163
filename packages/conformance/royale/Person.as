package {
  [RemoteClass(alias="fixture.Person")]
  public class Person {
    public var name:String;
    public var age:int;
    public var born:Date;
    public var friend:Person;
  }
}
